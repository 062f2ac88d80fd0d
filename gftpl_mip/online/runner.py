"""Replaying a log against a learner."""

from collections.abc import Generator, Iterable
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.online.learner import Learner, copied
from gftpl_mip.printing.action_tables import flat
from gftpl_mip.printing.cards import Card, Printable, money

if TYPE_CHECKING:
    import pandas as pd


class Round(NamedTuple):
    """The action played in one round, and what it earned."""

    action: Any
    payoff: float


class Run(Printable, Generator[Round, None, None]):
    """What `play` returns: a generator of rounds that remembers those it has played."""

    def __init__(self, learner: Learner, observations: Iterable[Any], floors: Iterable[Any] | None = None) -> None:
        self._learner, self._earlier = learner, learner.rounds
        self._to_come = _rounds(learner, observations, floors)
        self._actions: list[Any] = []  # a new entry only when the action changes
        self._action_at: list[int] = []
        self._payoffs: list[float] = []

    def send(self, value: None) -> Round:
        """Play one round, as `next` does."""
        played = self._to_come.send(value)
        if not self._payoffs:
            self._earlier = self._learner.rounds - 1
        if not (self._actions and same_action(played.action, self._actions[-1])):
            self._actions.append(copied(played.action))
        self._action_at.append(len(self._actions) - 1)
        self._payoffs.append(played.payoff)
        return played

    def throw(self, *error: Any) -> Round:
        """End the run with this exception, as for any generator."""
        return self._to_come.throw(*error)

    def to_frame(self) -> "pd.DataFrame":
        """Play the rounds that are left, and return the whole run with a row for each round.

        The columns are `round`, `payoff`, its running `total`, and one for each entry of the action, such as
        `action.ann`. An entry is empty before its name has come. To leave the rest unplayed, call `close()` first.
        """
        import pandas as pd

        payoffs = np.array([one.payoff for one in self.finished()], dtype=float)
        figures = {"round": self._earlier + 1 + np.arange(len(payoffs)), "payoff": payoffs, "total": payoffs.cumsum()}
        actions = pd.DataFrame([dict(flat(action, "action")) for action in self._actions])
        return pd.concat([pd.DataFrame(figures), actions.take(self._action_at).reset_index(drop=True)], axis=1)

    def finished(self) -> list[Round]:
        """Every round, those not yet played included."""
        for _ in self:
            pass
        return [Round(self._actions[at], payoff) for at, payoff in zip(self._action_at, self._payoffs, strict=True)]

    def _line(self) -> str:
        return f"<Run of {type(self._learner).__name__}: {len(self._payoffs):,} rounds played so far>"

    def _card(self) -> Card:
        played = f"{len(self._payoffs):,} so far. Iterate, or call to_frame(), to play any that are left."
        return Card(
            f"Run of {type(self._learner).__name__}", [("rounds", played), ("payoff", money(sum(self._payoffs)))]
        )


def play(learner: Learner, rounds: History[Any] | Iterable[Any]) -> Run:
    """Play each observation in turn, lazily: nothing is played until you ask for it.

    Iterate over the result for each round's `action` and `payoff`. Its `to_frame()` plays the rounds that are left,
    and returns the whole run as a DataFrame: `round`, `payoff`, the running `total`, and a column for each entry of
    the action. The functions of `plots` take it too.

    Args:
        rounds: a history, whose weights are not used, or any iterable of observations.

    >>> from gftpl_mip import GeneralizedFTPL, Reserves, make_oracle
    >>> learner = GeneralizedFTPL(Reserves(["ann"], [1, 2]), make_oracle(), scale=0)
    >>> play(learner, [{"ann": 2}] * 3).to_frame()
       round  payoff  total  action.ann
    0      1     1.0    1.0         1.0
    1      2     2.0    3.0         2.0
    2      3     2.0    5.0         2.0
    """
    if not hasattr(learner, "act"):
        raise InputError(
            f"The first argument is of type {type(learner).__name__}, and no learner. "
            "Pass the learner first: play(GeneralizedFTPL(problem, oracle), history)."
        )
    if isinstance(rounds, History):
        return Run(learner, rounds.observations, rounds.floors(learner.problem))
    return Run(learner, rounds)


def _rounds(
    learner: Learner, observations: Iterable[Any], floors: Iterable[Any] | None
) -> Generator[Round, None, None]:
    for observation, floor in zip(observations, floors or repeat(None), strict=False):
        problem = learner.problem
        if isinstance(learner, Learner):
            action, earned = learner.action_for(observation, floor), learner.replay(observation, floor)
        else:
            action, earned = learner.act(), learner.observe(observation)
        yield Round(action if learner.problem is problem else completed(learner.problem, action), earned)


def same_action(action: Any, other: Any) -> bool:
    if isinstance(action, np.ndarray):
        return np.array_equal(action, other)
    try:
        return action is other or (action == other) is True
    except ValueError:  # it holds arrays, which have no single truth
        return False
