"""Every action's value in one array."""

import copy
from typing import Any

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.catalogue import Catalogue, first_best
from gftpl_mip.core.grid import AnyGridProblem, Box, choice_at
from gftpl_mip.core.history import History
from gftpl_mip.core.oracle import BaseOracle
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.core.running import RunningSum
from gftpl_mip.core.solution import Solution
from gftpl_mip.oracles.shortlist import Outside, Shortlist

_SHORTLIST = 50_000


class TableOracle(BaseOracle):
    """Exact. Asked again about a longer history, it scores only the new rounds."""

    name = "table"

    def __init__(self, *, shortlist: bool = True) -> None:
        self._shortlist, self._learning = shortlist, False
        self._catalogue: Catalogue | None = None

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._learning, own._catalogue = True, None
        return Shortlist(own, _SHORTLIST, pays_above=4 * _SHORTLIST) if self._shortlist else own

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        catalogue, values = self._values(problem, history)
        best = first_best(values)
        action = catalogue.action(best)
        value = float(values[best]) if self._learning else problem.value(action, history)
        return Solution(action=action, value=value, bound=value)

    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        _, values = self._values(problem, history)
        rest = values.copy()
        kept = tuple(slice(one.start, one.stop) for one, size in zip(inside, problem.shape, strict=True) if size > 1)
        rest.reshape([size for size in problem.shape if size > 1])[kept] = -float("inf")
        best = first_best(rest)
        return Outside(float(rest.max()), problem.decode(choice_at(problem.box, best)), float(rest[best]), 0)

    def _values(self, problem: AnyProblem, history: History[Any]) -> tuple[Catalogue, Floats]:
        if self._catalogue is None or self._catalogue.problem is not problem:
            self._catalogue = Catalogue(problem, "Use --oracle mip or local-search, or fewer prices.")
            self._totals = RunningSum(self._catalogue.values)
        return self._catalogue, self._totals.of(history)
