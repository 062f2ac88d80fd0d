"""The base problem's oracle, as a tree's search uses it: quickly for many trial leaves, and in earnest for a few."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution

_LEAST_SECONDS = 0.05


class LeafOracle:
    def __init__(self, oracle: BaseOracle, *, learning: bool) -> None:
        self.given, self._warm = oracle, oracle.for_learning()
        self.seconds_allowed = (self._warm if learning else oracle).seconds_allowed
        self._learning = learning
        self.solver_calls = 0
        self.solver: str | None = None

    def has_better(self, problem: AnyProblem) -> bool:
        """Whether `solve` may find more than `quickly` has."""
        return not self._learning and self._warm.stand_in(problem) is not None

    def quickly(self, problem: AnyProblem, rounds: History[Any], start: Any = None) -> Any:
        """A local search climbs from `start`, or from the default, so that its answer depends on no earlier one."""
        oracle = self._warm.stand_in(problem) or self._warm
        oracle.resume_from(problem.default_action() if start is None else start)
        if start is None:
            oracle.look_around()
        return self._counted(oracle.solve(problem, rounds)).action

    def solve(self, problem: AnyProblem, rounds: History[Any], seconds: float) -> Solution[Any]:
        return self._counted(self.given.within(max(_LEAST_SECONDS, seconds)).solve(problem, rounds))

    def _counted(self, found: Solution[Any]) -> Solution[Any]:
        self.solver_calls, self.solver = self.solver_calls + found.solver_calls, found.solver or self.solver
        return found
