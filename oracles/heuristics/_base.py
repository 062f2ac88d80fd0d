"""The bases of the built-in heuristics.

A heuristic's constructor is passed those of `seed`, `time_limit` and `solver` that it names.
"""

import copy
from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import Any, cast

from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem, Problem
from gftpl_mip.game.running import RunningSum
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, Solver, ready_solver
from gftpl_mip.printing.cards import arguments_of
from gftpl_mip.processes.deadline import Deadline, checked_time_limit


class Heuristic(BaseOracle):
    """Proposes an action, which is then checked, scored and set beside the problem's cheap bound."""

    serves: tuple[type, ...] = (Problem,)

    @abstractmethod
    def propose(self, problem: Any, history: History[Any]) -> Any: ...

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        self._require_served(problem)
        return scored(problem, history, self.propose(problem, history))

    def _require_served(self, problem: AnyProblem) -> None:
        if not isinstance(problem, self.serves):
            kind = problem.kind or type(problem).__name__
            raise UnsupportedError(f"The oracle {self.name} does not apply to {kind}. Use --oracle auto.")


class Approximation(Heuristic):
    """Exact for a relaxation or a range that is worth at least half, so a learner keeps a guarantee with it."""

    ratio = 0.5
    _relaxed: Any = None

    @abstractmethod
    def relax(self, problem: AnyProblem) -> Any: ...

    @abstractmethod
    def summarise(self, relaxed: Any, history: History[Any]) -> Any:
        """All that `best` needs to know, in a form that adds up over rounds."""

    @abstractmethod
    def best(self, relaxed: Any, summary: Any) -> tuple[Any, float]: ...

    def for_learning(self) -> BaseOracle:
        return copy.copy(self)

    def surrogate(self, problem: AnyProblem) -> AnyProblem:
        self._require_served(problem)
        self._relaxed = relaxed = self.relax(problem)
        self._summary = RunningSum(partial(self.summarise, relaxed))
        return cast(AnyProblem, relaxed)

    def propose(self, problem: Any, history: History[Any]) -> Any:
        relaxed = self.relax(problem)
        return self.best(relaxed, self.summarise(relaxed, history))[0]

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if problem is self._relaxed:
            action, value = self.best(problem, self._summary.of(history))
            return Solution(action=action, value=value, bound=value)
        self._require_served(problem)
        action = self.propose(problem, history)
        most = problem.value(action, history) / self.ratio
        return scored(problem, history, action, most + summing_error(most, len(history)))


class SolverHeuristic(BaseOracle):
    """A heuristic that calls a solver on the problem's formulation."""

    def __init__(
        self, solver: str | Solver = DEFAULT_SOLVER, *, seed: int = 0, time_limit: float | None = None
    ) -> None:
        self.solver, self.seed, self._time_limit = ready_solver(solver), seed, checked_time_limit(time_limit)

    def _arguments(self) -> dict[str, Any]:
        return arguments_of(self, solver=self.solver.name)

    @abstractmethod
    def improve(self, attempt: Attempt, deadline: Deadline) -> None:
        """Offer `attempt` at least one action."""

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        self.improve(attempt := Attempt(problem, history), Deadline(self._time_limit))
        found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
        return replace(found, solver=self.solver.name, solver_calls=attempt.solver_calls)
