"""Holding a stand-in's answer for a few rounds, so that each round's share of its work stays the same."""

import math
from typing import Any, Protocol, runtime_checkable

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.accounts import Accounts

_LEADING_BITS = 6


@runtime_checkable
class Rereads(Protocol):
    """A stand-in that reads the whole history in every solve."""

    rereads: bool


def last_turn(rounds: int) -> int:
    """Every round is a turn at first. From round 64 on, there are 32 turns while the history doubles.

    >>> sorted({last_turn(rounds) for rounds in [*range(62, 70), *range(1000, 1030)]})
    [62, 63, 64, 66, 68, 992, 1008, 1024]
    """
    dropped = max(0, rounds.bit_length() - _LEADING_BITS)
    return rounds >> dropped << dropped


class Paced(BaseOracle):
    """Asks `stand_in` once in each turn. In between, its last answer stands, unproven and at its true value."""

    name = "local-search"

    def __init__(self, accounts: Accounts, stand_in: BaseOracle) -> None:
        self._accounts, self._stand_in = accounts, stand_in
        self._action: Any = None
        self.asked_at = -1
        """The number of rounds when the stand-in was last asked; -1 if it must be asked again."""
        self._scored: tuple[AnyProblem, History[Any], float] | None = None

    def resume_from(self, action: Any) -> None:
        self._action, self._scored = action, None
        self._stand_in.resume_from(action)

    def look_around(self, *actions: Any) -> None:
        self.asked_at = -1
        self._stand_in.look_around(*actions)

    def escape(self, *arguments: Any, **named: Any) -> Any:
        return self._stand_in.escape(*arguments, **named)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        rounds = self._accounts.rounds
        if last_turn(rounds) > self.asked_at or rounds == self.asked_at:  # the same round again has a new draw
            found = self._stand_in.search(problem, history, tolerance)
            self.asked_at = rounds
        else:
            found = self._held(problem, history)
        self._action, self._scored = found.action, (problem, history, found.value)
        return found

    def _held(self, problem: AnyProblem, history: History[Any]) -> Solution[Any]:
        earlier, seen, value = self._scored or (None, History(), 0.0)
        action = self._action if problem is earlier else completed(problem, self._action)
        added, removed = history.changes_since(seen)
        if len(added) == 1:  # far quicker than scoring a history
            ((weight, observation),) = added
            value += weight * problem.payoff(action, observation)
        else:
            value += problem.value(action, added)
        if earlier and removed:
            value -= earlier.value(self._action, removed)
        return Solution(action=action, value=value, bound=math.inf)
