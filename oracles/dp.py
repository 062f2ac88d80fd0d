"""The dynamic-programming oracle."""

import copy
import math
from typing import Any

from gftpl_mip.errors import TooLargeError, UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.running import RunningSum
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.recursion import by_recursion, recursion_for


class DynamicProgram(BaseOracle):
    """Exact, for allocation, levels and policies. Asked about a longer history, it reads only the new rounds."""

    name = "dp"
    proves = True

    def __init__(self) -> None:
        self._problem: AnyProblem | None = None
        self._learning = False

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._learning, own._problem = True, None
        return own

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if problem is not self._problem:
            self._adopt(problem, history)
        summary = self._summary.of(history)
        if not self._learning:
            return by_recursion(problem, history, self._recursion, summary)
        action, best = self._recursion.best(summary)
        return Solution(action=action, value=best, bound=best)

    def _adopt(self, problem: AnyProblem, history: History[Any]) -> None:
        recursion = recursion_for(problem)
        if recursion is None:
            raise UnsupportedError("The oracle dp serves only allocation, levels and policies. Use --oracle auto.")
        if recursion.seconds(history) == math.inf:
            raise TooLargeError("The dynamic program would not fit in memory. Use --oracle mip or local-search.")
        self._problem, self._recursion, self._summary = problem, recursion, RunningSum(recursion.summarise)
