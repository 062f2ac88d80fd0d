"""What every learner does: choose, observe, and keep the accounts."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.errors import warn
from gftpl_mip.game.arguments import require_problem
from gftpl_mip.game.booking import cancelling, payoff_as_played, range_in
from gftpl_mip.game.history import History, Log
from gftpl_mip.game.newcomers import completed, names_in, with_names
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.guarantee import Guarantee, Proofs, guarantee
from gftpl_mip.printing.cards import Card, Printable, brief, money
from gftpl_mip.processes.deadline import allotted


class _HandedOut(NamedTuple):
    """The action that `act` last returned, in which round, and how often."""

    action: Any
    round: int
    times: int

    def after(self, action: Any, rounds: int) -> "_HandedOut":
        return _HandedOut(action, rounds, self.times + 1 if rounds == self.round else 1)

    def advise(self, action: Any, rounds: int, problem: AnyProblem) -> None:
        """Several calls of `act` and then as many of `observe` suggest that the earlier action was played."""
        if 0 < rounds - self.round < self.times and not np.array_equal(completed(problem, self.action), action):
            warn(
                "observe() books the learner's latest action, which act() never returned. "
                "If you played an earlier one, say so: observe(observation, played=action)."
            )


class Learner(Printable, ABC):
    _seconds_to_score: float | None = None

    def __init__(self, problem: AnyProblem, seed: int | None) -> None:
        require_problem(problem)
        self.problem = problem
        """It grows when an observation brings a new bidder, group or item."""
        self.seed = whole_number(np.random.SeedSequence().entropy if seed is None else seed, "The seed", 0)
        self.payoff = 0.0
        """The total earned so far."""
        self._log: Log[Any] = Log()
        self._known = frozenset(problem.names)
        self._widest = 0.0  # the most by which two actions' payoffs could differ in any round so far
        self._cancelling = 0.0  # the gains and costs so far, which may be far larger than any total of them
        self._overruled = 0  # the rounds in which the user played an action that earned less than the learner's
        self._handed_out = _HandedOut(None, -1, 0)
        self._notes: dict[str, Any] = {}  # saved and loaded with the learner, for the command line

    @property
    def rounds(self) -> int:
        """The number of rounds observed so far."""
        return len(self._log)

    @property
    def history(self) -> History[Any]:
        """The real rounds so far."""
        return self._log.snapshot()._in_form(self.problem._log_form)

    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds. Asking may cost a solve.
        """
        return guarantee(self, None, exact_oracle=True)

    def _proofs(self) -> Proofs | None:
        """None for a learner that follows no leader."""
        return None

    def _fault(self) -> str | None:
        """A reason of this learner's own why the guarantee is off."""
        return None

    def _line(self) -> str:
        kinds = f"{type(self).__name__} on {type(self.problem).__name__}"
        return f"<{kinds}: payoff {money(self.payoff)} in {self.rounds:,} rounds>"

    def _card(self) -> Card:
        """Printing never solves, and never changes what is played."""
        total = ("cost", money(-self.payoff)) if self.problem.minimises else ("payoff", money(self.payoff))
        options = ", ".join(f"{key}={brief(value)}" for key, value in self.settings().items() if value is not None)
        facts = [("problem", brief(self.problem)), ("options", options), ("rounds", f"{self.rounds:,}"), total]
        return Card(type(self).__name__, facts + self._standing())

    def _standing(self) -> list[tuple[str, str]]:
        return [("guarantee", self.guarantee.note)]

    @property
    def _payoff_range(self) -> float:
        """The problem's own figure, doubled until it covers every round so far."""
        stated = self.problem.payoff_range
        return float(stated * 2 ** math.ceil(math.log2(self._widest / stated))) if self._widest > stated else stated

    def act(self, context: Any = None) -> Any:
        """This round's action. Where actions are policies, pass the context to get the policy's response."""
        action = self._choose()
        self._handed_out = self._handed_out.after(action, self.rounds)
        return copied(action) if context is None else self.problem.respond(copied(action), context)

    def observe(self, observation: Any, *, played: Any = None) -> float:
        """End the round, and return what it paid. A newcomer meets the problem's default in his first round.

        Pass `played` if the action that met this round is not the learner's latest, for instance because you took
        several actions before their rounds came back. The payoff and the certificate then count that action.
        """
        action = self._choose()
        with allotted(self._seconds_to_score):
            return self._book(action, self.problem.check_observation(observation), played)

    def _book(self, action: Any, observation: Any, played: Any) -> float:
        problem = self.problem
        if not self._known.issuperset(names := names_in(problem, observation)):
            problem = with_names(problem, self._known.union(names))
            action = completed(problem, action)
        own = problem.payoff(action, observation)
        earned = own if played is None else payoff_as_played(problem, played, observation)
        if played is None:
            self._handed_out.advise(action, self.rounds, problem)
        if problem is not self.problem:
            self._grow(problem)
        self._enter(observation)
        self.payoff += earned
        self._overruled += earned < own
        self._learn(action, observation, own)
        return earned

    def _enter(self, observation: Any) -> None:
        self._log.append(observation)
        self._widest = max(self._widest, range_in(self.problem, observation))
        self._cancelling += cancelling(self.problem, observation)

    def _regret_at_most(self, best: float) -> float:
        """From a bound on the best action's value, with an allowance for the rounding of both totals."""
        size = abs(best) + abs(self.payoff) + 2 * self._cancelling
        return best - self.payoff + summing_error(size, self.rounds)

    def _grow(self, problem: AnyProblem) -> None:
        self.problem, self._known = problem, frozenset(problem.names)

    def _memory(self) -> dict[str, Any]:
        """What must be saved beside the problem, the settings and the rounds, as JSON values."""
        return {"payoff": self.payoff, "overruled": self._overruled}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        self.payoff, self._overruled = float(memory["payoff"]), int(memory["overruled"])
        for observation in observations:
            self._enter(observation)

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that make this learner again."""

    @abstractmethod
    def _choose(self) -> Any:
        """The same action however often it is called in a round."""

    @abstractmethod
    def _learn(self, action: Any, observation: Any, earned: float) -> None:
        """`action` is the learner's own choice, and `earned` its payoff, whatever was played."""


def copied(action: Any) -> Any:
    """A copy of the dicts and lists in an action, so that the caller cannot change the learner's own."""
    if type(action) is dict:
        return {key: copied(entry) if isinstance(entry, dict | list) else entry for key, entry in action.items()}
    return [copied(entry) for entry in action] if type(action) is list else action
