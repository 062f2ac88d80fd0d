"""Offline oracles: the protocol, the base of the built-in ones, and the adapter for everyone else's."""

from __future__ import annotations

import copy
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, TypeAlias

from gftpl_mip.errors import GftplError, InputError, SolverError, place_of
from gftpl_mip.game.arguments import require_instance
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import report, report_solution, watching
from gftpl_mip.game.solution import Solution
from gftpl_mip.printing.cards import Card, Printable, brief, call
from gftpl_mip.processes.deadline import allotted


class Oracle(Protocol):
    """Anything that returns a `Solution`, or a bare action, for a weighted history."""

    def solve(self, problem: Any, history: History[Any], /) -> Any:
        """An action of as high a value on the weighted history as can be found, bare or in a `Solution`."""


OracleLike: TypeAlias = Oracle | Callable[[Any, History[Any]], Any]


class BaseOracle(Printable, ABC):
    """An oracle whose values come from the problem's own rules and whose bounds are proven."""

    name: str
    ratio: float = 1.0
    """The best value of `surrogate(problem)` is at least this share of the best value of `problem`."""
    proves = False  # its answers are proven best, unless a limit stops it
    scores_every_action = False  # where they are few, so that a table of them may take its place in a tree's leaves
    asks_about_leaves = False  # it takes a problem that is `solved_by_leaves` as it is
    _time_limit: float | None = None

    @property
    def proves_every_action(self) -> bool:
        """Whether a learner is to ask it in every round, however slow that is."""
        return self.proves

    def within(self, seconds: float) -> BaseOracle:
        """This oracle, with no more than so many seconds for a solve, if it heeds a limit."""
        if seconds >= (self.seconds_allowed or math.inf):
            return self
        own = copy.copy(self)
        own._time_limit = seconds
        return own

    @property
    def seconds_allowed(self) -> float | None:
        """For one solve, and so also for scoring one action."""
        return self._time_limit

    @abstractmethod
    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        """The work behind `solve`."""

    def solve(
        self, problem: AnyProblem, history: History[Any], *, tolerance: float = 0.0, start: Solution[Any] | None = None
    ) -> Solution[Any]:
        """The best action on `history`. An exact oracle may stop within `tolerance` of it, in money.

        The answer is no worse than `start`, in value or bound. Its action is scored again; its bound is taken on trust.
        """
        require_instance(problem, history)
        if history.floors(problem) is not None:
            return history.solved(problem, partial(self.solve, problem, tolerance=tolerance, start=start))
        if (suited := suited_to(problem, self)) is not self:
            return suited.solve(problem, history, tolerance=tolerance, start=start)
        started = time.perf_counter()
        with allotted(self.seconds_allowed, searching=True):
            if start is None:
                found = self.search(problem, history, tolerance)
            else:
                found = self._search_from(start, problem, history, tolerance)
            report_solution(problem, history, found)
        return found.signed(self.name, time.perf_counter() - started, problem)

    def _line(self) -> str:
        """As the call that makes it: most oracles have no public class."""
        return call("make_oracle", self._arguments(), self.name)

    def _card(self) -> Card:
        promise = "exact, unless a limit stops it" if self.proves else "not promised to be best"
        promise = promise if self.ratio == 1 else f"worth at least {self.ratio:.0%} of the best"
        return Card(f"Oracle {brief(self.name)}", [("answers", promise), *super()._card().facts])

    def _search_from(
        self, start: Solution[Any], problem: AnyProblem, history: History[Any], tolerance: float
    ) -> Solution[Any]:
        with watching(problem, history) as progress:
            bound = math.inf if start.bound is None else start.bound
            report(problem, history, problem.check_action(start.action), bound=bound)
            known = progress.solution()
            if known.status == "optimal" or (tolerance and known.within(tolerance)):
                return known
            report_solution(problem, history, found := self.search(problem, history, tolerance))
            best = progress.solution()
        return replace(found, action=best.action, value=best.value, bound=best.bound)

    def for_learning(self) -> BaseOracle:
        """This oracle, set up to be asked again and again about a growing history."""
        return self

    def stand_in(self, problem: AnyProblem) -> BaseOracle | None:
        """A far quicker oracle that proves nothing, for a learner that can prove its regret in another way."""
        return None

    def resume_from(self, action: Any) -> None:
        """For a local search inside a learner: the action at which it stood."""

    def look_around(self, *actions: Any) -> None:
        """For a local search inside a learner: in the next solve, try these actions and the usual first guesses."""

    def escape(
        self,
        problem: AnyProblem,
        head_starts: History[Any],
        rounds: History[Any],
        leader: Any,
        kicks: int,
        hint: Any = None,
    ) -> Any:
        """For a stand-in: search far from the leader, until so many kicks have failed. If that finds a better action
        on these rounds, return it, and climb from it too in the next solve."""

    def surrogate(self, problem: AnyProblem) -> AnyProblem:
        """The relaxation or restriction of `problem` that an approximate oracle solves exactly."""
        return problem


@Method
def over_leaves(problem: AnyProblem, oracle: BaseOracle) -> BaseOracle:
    """For a problem that is `solved_by_leaves`: its oracle, which asks this one."""
    return oracle


def suited_to(problem: AnyProblem, oracle: BaseOracle) -> BaseOracle:
    wanted = getattr(problem, "solved_by_leaves", False) and not oracle.asks_about_leaves
    return over_leaves(problem, oracle) if wanted else oracle


class FunctionOracle(BaseOracle):
    """A function `(problem, history) -> action` as an oracle. Its action is checked and scored again.

    `exact=True` is your word that the function always returns a best action.
    """

    def __init__(self, function: Callable[[Any, History[Any]], Any], *, exact: bool = False) -> None:
        self._function, self._exact = function, exact
        self.proves = exact
        self.name = getattr(function, "__name__", type(function).__name__)

    def _line(self) -> str:
        return call(type(self).__name__, self._arguments())

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        answer = self._ask(problem, history)
        try:
            action = problem.check_action(answer.action if isinstance(answer, Solution) else answer)
        except InputError as error:
            raise SolverError(f"The oracle {self.name} returned an infeasible action. {error}") from error
        value = problem.value(action, history)
        return self._judge(answer, Solution(action=action, value=value, bound=value if self._exact else None))

    def _ask(self, problem: AnyProblem, history: History[Any]) -> Any:
        try:
            return self._function(problem, history)
        except GftplError:
            raise
        except (Exception, SystemExit) as error:
            raise SolverError(
                f"The oracle {self.name} raised {type(error).__name__}: {error}{place_of(error)}. Mend it there."
            ) from error

    def _judge(self, answer: Any, scored: Solution[Any]) -> Solution[Any]:
        return scored


class _ObjectOracle(FunctionOracle):
    """A user's object with `solve`. Its bound is kept only if its value survives scoring."""

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle.solve)
        self.name = type(oracle).__name__

    def _line(self) -> str:
        return f"<{self.name}>"

    def _judge(self, answer: Any, scored: Solution[Any]) -> Solution[Any]:
        if isinstance(answer, Solution) and math.isclose(answer.value, scored.value, rel_tol=1e-9):
            bound = _unless_beaten(answer.bound, answer.value)
            bound = None if bound is None else max(bound, scored.value)
            return replace(answer, action=scored.action, value=scored.value, bound=bound)
        return scored


def _unless_beaten(bound: float | None, value: float) -> float | None:
    return bound if bound is not None and bound >= value else None


def as_oracle(oracle: OracleLike) -> BaseOracle:
    if isinstance(oracle, BaseOracle):
        return oracle
    if isinstance(oracle, type):
        raise InputError(f"The oracle is the class {oracle.__name__}. Pass an instance: {oracle.__name__}().")
    if hasattr(oracle, "solve"):
        return _ObjectOracle(oracle)
    if callable(oracle):
        return FunctionOracle(oracle)
    raise InputError(f"{oracle!r} is no oracle. Pass a function (problem, history) or make_oracle(name).")
