"""The knapsack oracle."""

from typing import Any

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.allocation.knapsack import KnapsackSolve
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.processes.deadline import Deadline, checked_time_limit


class KnapsackOracle(BaseOracle):
    """Exact for allocation, in a time that does not depend on the number of units.

    If the time limit or its memory runs out first, it returns the best allocation so far with a bound.
    """

    name = "knapsack"
    proves = True
    serves = (Allocation,)

    def __init__(self, *, time_limit: float | None = None) -> None:
        self._time_limit = checked_time_limit(time_limit)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if not isinstance(problem, Allocation):
            raise UnsupportedError("The oracle knapsack serves only allocation. Use --oracle auto.")
        deadline = Deadline(self._time_limit)
        return KnapsackSolve(problem, history, tolerance).run(deadline)
