"""Dobzinski and Nisan's maximal-in-range algorithm: at least half the best welfare, whatever the units."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.heuristics._base import Approximation
from gftpl_mip.oracles.methods.allocation.best_in_range import best_in_range
from gftpl_mip.oracles.methods.allocation.whole_bundles import AllocationRange
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import Shares


class MaximalInRange(Approximation):
    name = "mir"
    serves = (Allocation,)

    def relax(self, problem: AnyProblem) -> AllocationRange:
        assert isinstance(problem, Allocation)
        return AllocationRange(problem)

    def summarise(self, relaxed: AllocationRange, history: History[Any]) -> Curves:
        return relaxed.whole.curves(history)

    def best(self, relaxed: AllocationRange, summary: Curves) -> tuple[Shares, float]:
        return best_in_range(relaxed, summary)


ORACLE = MaximalInRange
