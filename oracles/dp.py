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
from gftpl_mip.oracles.exhaustive.recursion import recursion_for
from gftpl_mip.oracles.proof.verdict import concluded
from gftpl_mip.oracles.table import by_table


class DynamicProgram(BaseOracle):
    """Exact, for allocation, levels and policies. Asked about a longer history, it reads only the new rounds."""

    name = "dp"
    _proves = True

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
        action, best = self._recursion.best(self._summary.of(history))
        if self._learning:
            return Solution(action=action, value=best, bound=best)
        found = concluded(problem, history, action, problem.value(action, history), best)
        return found if found.status == "optimal" else by_table(problem, history) or found

    def _adopt(self, problem: AnyProblem, history: History[Any]) -> None:
        recursion = recursion_for(problem)
        if recursion is None:
            raise UnsupportedError("The oracle dp serves only allocation, levels and policies. Use --oracle auto.")
        if recursion.seconds(history) == math.inf:
            raise TooLargeError("The dynamic program would not fit in memory. Use --oracle mip or local-search.")
        self._problem, self._recursion, self._summary = problem, recursion, RunningSum(recursion.summarise)
