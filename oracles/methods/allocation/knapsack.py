"""An allocation as a knapsack, and the knapsack's answer as a solution."""

from dataclasses import replace
from typing import Any

from gftpl_mip.compiling.kernel import compiling_until
from gftpl_mip.game.history import History
from gftpl_mip.game.progress import is_watched, report_solution
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.allocation.items import Knapsack
from gftpl_mip.oracles.methods.allocation.search import Search
from gftpl_mip.oracles.proof.verdict import concluded
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.grain import grain_of
from gftpl_mip.processes.deadline import Deadline


class KnapsackSolve:
    """A solve that can be stopped and run on."""

    def __init__(self, problem: Allocation, history: History[Any], tolerance: float) -> None:
        self._problem, self._history, curves = problem, history, problem.curves(history)
        self._knapsack = Knapsack.of(curves, grain_of(problem, history).step if (curves.slope % 1).any() else 1.0)
        self._search = Search(self._knapsack, int(min(tolerance / self._knapsack.unit, 2**60)))

    @property
    def exhausted(self) -> bool:
        return self._search.exhausted

    def run(self, deadline: Deadline) -> Solution[Any]:
        with compiling_until(deadline):
            self._search.run(deadline, self._report)
        return self.solution()

    def _report(self) -> None:
        if is_watched(self._problem, self._history):
            report_solution(self._problem, self._history, self.solution())

    def solution(self) -> Solution[Any]:
        problem, history, search = self._problem, self._history, self._search
        action = problem.decode(search.shares.tolist())
        value, lead = problem.value(action, history), max(0, search.bound - search.profit)
        if self._knapsack.exact and lead == 0:
            return Solution(action=action, value=value, bound=value, oracle="knapsack")
        found = concluded(problem, history, action, value, value + lead * self._knapsack.unit)
        return replace(found, oracle="knapsack")
