"""What a user meets in every learner. A strategy chooses the actions, and the accounts record the rounds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import warn
from gftpl_mip.game.booking import payoff_as_played
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import at_default, completed, joined_by, names_in, widened
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.certified import Certified
from gftpl_mip.online.guarantee import Guarantee, Summary
from gftpl_mip.printing.cards import Card, Printable, brief, money
from gftpl_mip.processes.deadline import allotted

_CONTAINERS = frozenset({dict, list})


class Strategy(Protocol):
    """A way to choose actions. It reads the accounts that it was made with, and never writes them."""

    def choose(self) -> Any:
        """The same action however often it is called in a round."""

    def learn(self, action: Any, observation: Any, earned: float) -> None:
        """After a round is booked. `action` is its own choice, and `earned` that one's payoff, whatever was played."""

    def grow(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        """Before the accounts go over to a problem with more names, or finer steps."""

    def memory(self) -> dict[str, Any]:
        """What must be saved beside the settings and the accounts, as JSON values."""

    def recall(self, memory: dict[str, Any]) -> None:
        """After the accounts are restored."""


class _HandedOut(NamedTuple):
    """The strategy's choice, and the action that `act` last made of it: in which round, and how often."""

    chosen: Any = None
    action: Any = None
    round: int = -1
    times: int = 0

    def after(self, chosen: Any, rounds: int, problem: AnyProblem) -> "_HandedOut":
        """A strategy may list newcomers last. A user gets the names in order."""
        action = self.action if chosen is self.chosen else completed(problem, chosen)
        return _HandedOut(chosen, action, rounds, self.times + 1 if rounds == self.round else 1)

    def advise(self, action: Any, rounds: int, problem: AnyProblem) -> None:
        """Several calls of `act` and then as many of `observe` suggest that the earlier action was played."""
        if 0 < rounds - self.round < self.times and not np.array_equal(completed(problem, self.action), action):
            warn(
                "observe() books the learner's latest action, which act() never returned. "
                "If you played an earlier one, say so: observe(observation, played=action)."
            )


class Learner(Printable, ABC):
    strategy: Strategy
    """Each kind of learner makes its own, on `accounts`."""

    def __init__(self, problem: AnyProblem, seed: int | None) -> None:
        self._widens = hasattr(type(problem), "widened")
        self.accounts = Accounts(widened(problem, History()) if self._widens else problem)
        self.seed = whole_number(np.random.SeedSequence().entropy if seed is None else seed, "The seed", 0)
        self.seconds_to_score: float | None = None
        self.notes: dict[str, Any] = {}
        """Saved and loaded with the learner, for the command line."""
        self._handed_out = _HandedOut()

    @property
    def problem(self) -> AnyProblem:
        """The problem, which grows when an observation brings a new bidder, group or item."""
        return self.accounts.problem

    @property
    def payoff(self) -> float:
        """The total earned so far."""
        return self.accounts.payoff

    @payoff.setter
    def payoff(self, total: float) -> None:
        self.accounts.payoff = total

    @property
    def rounds(self) -> int:
        """The number of rounds observed so far."""
        return self.accounts.rounds

    @property
    def history(self) -> History[Any]:
        """The real rounds so far."""
        return self.accounts.history

    @property
    @abstractmethod
    def guarantee(self) -> Guarantee: ...

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that make this learner again."""

    def act(self, context: Any = None) -> Any:
        """This round's action. Where actions are policies, pass the context to get the policy's response."""
        action = self.next_action()
        return action if context is None else self.problem.respond(action, context)

    def next_action(self) -> Any:
        """What can be said before the context is known."""
        self._handed_out = self._handed_out.after(self.strategy.choose(), self.accounts.rounds, self.accounts.problem)
        return copied(self._handed_out.action)

    def action_for(self, observation: Any, floors: Any = None) -> Any:
        """For a replay: the action that will meet this round. It depends on no more of it than the context."""
        return self.act()

    def observe(self, observation: Any, *, played: Any = None) -> float:
        """End the round, and return what it paid. A newcomer meets the problem's default in his first round.

        Pass `played` if the action that met this round is not the learner's latest, for instance because you took
        several actions before their rounds came back. The payoff and the certificate then count that action.
        """
        action = self.strategy.choose()
        with allotted(self.seconds_to_score):
            return self._book(action, self.accounts.problem.check_observation(observation), played)

    def replay(self, observation: Any, floors: Any = None) -> float:
        """`observe`, for a round of a log. That may give the floors which hid some of its bids."""
        if floors is not None:
            warn("This log has floors, and this learner takes the bids below them for absent. Use CensoredFTPL.")
        return self.observe(observation)

    def _book(self, action: Any, observation: Any, played: Any) -> float:
        problem = self.accounts.problem
        if newcomers := self.accounts.unknown(names_in(problem, observation)):
            problem = joined_by(problem, newcomers)
        action, own = self._scored(action, problem, newcomers, observation)
        earned = own if played is None else payoff_as_played(problem, played, observation)
        if played is None:
            self._handed_out.advise(action, self.accounts.rounds, problem)
        if problem is not self.accounts.problem:
            self.adopt(problem, newcomers)
        self.enter(action, observation, own, earned)
        if self._widens and (wider := widened(problem, self.accounts.history)) is not problem:
            self.adopt(wider, ())
        return earned

    def _scored(
        self, action: Any, problem: AnyProblem, newcomers: Sequence[str], observation: Any
    ) -> tuple[Any, float]:
        """The choice as it meets this round, and its payoff. Whatever can fail does so here, before any booking."""
        action = at_default(problem, action, newcomers) if newcomers else action
        return action, problem.payoff(action, observation)

    def enter(self, action: Any, observation: Any, own: float, earned: float) -> None:
        """Book a round that is checked and scored. The learner's `action` earned `own`, whatever was played."""
        self.accounts.book(observation, earned, overruled=earned < own)
        self.strategy.learn(action, observation, own)

    def grow(self, problem: AnyProblem) -> None:
        """Go on with a problem that has more names, or finer steps."""
        self.adopt(problem, self.accounts.unknown(problem.names))

    def adopt(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        self.strategy.grow(problem, newcomers)
        self.accounts.adopt(problem, newcomers)

    def hindsight_bound(self) -> float | None:
        """What the learner has proven of the best fixed action's value, for a solve in hindsight to start from."""
        return None

    def summary(self, bound: float | None, *, exact_oracle: bool) -> Summary:
        """Where the run stands, given a bound on the best fixed action's value. `exact_oracle` words the note."""
        certificate = None if bound is None else self.accounts.regret_at_most(bound)
        return Summary(Certified.of(self.accounts, certificate), self.guarantee)

    def memory(self) -> dict[str, Any]:
        """What must be saved beside the problem, the settings and the rounds, as JSON values."""
        return self.accounts.memory() | self.strategy.memory()

    def recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        self.accounts.recall(memory, observations)
        self.strategy.recall(memory)

    def facts(self) -> list[tuple[str, str]]:
        """For its card. Printing never solves, and never changes what is played."""
        total = ("cost", money(-self.payoff)) if self.problem.minimises else ("payoff", money(self.payoff))
        options = ", ".join(f"{key}={brief(value)}" for key, value in self.settings().items() if value is not None)
        return [("problem", brief(self.problem)), ("options", options), ("rounds", f"{self.rounds:,}"), total]

    def _line(self) -> str:
        kinds = f"{type(self).__name__} on {type(self.problem).__name__}"
        return f"<{kinds}: payoff {money(self.payoff)} in {self.rounds:,} rounds>"

    def _card(self) -> Card:
        return Card(type(self).__name__, [*self.facts(), ("guarantee", self.guarantee.note)])


def copied(action: Any) -> Any:
    """A copy of the dicts and lists in an action, so that the caller cannot change the learner's own."""
    if type(action) is dict:
        if _CONTAINERS.isdisjoint(map(type, action.values())):
            return action.copy()
        return {key: copied(entry) for key, entry in action.items()}
    return [copied(entry) for entry in action] if type(action) is list else action
