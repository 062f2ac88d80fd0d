"""The oracle that scores every action."""

import copy
from typing import Any

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import Catalogue
from gftpl_mip.game.grid import AnyGridProblem, Box, GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.running import RunningSum
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.shortlist import SHORT, Outside, Shortlist, best_outside
from gftpl_mip.oracles.exhaustive.table import best_listed, catalogue_of
from gftpl_mip.oracles.proof.verdict import best_of_table


class TableOracle(BaseOracle):
    """Exact. Asked again about a longer history, it scores only the new rounds."""

    name = "table"
    proves = scores_every_action = True

    def __init__(self, *, shortlist: bool = True) -> None:
        self._shortlist, self._learning = shortlist, False
        self._catalogue: Catalogue | None = None

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._learning, own._catalogue = True, None
        return Shortlist(own, SHORT, only_to_batch=True) if self._shortlist else own

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        catalogue, values = self._values(problem, history)
        if isinstance(problem, GridProblem) and not (self._learning and problem.scores_exactly(history)):
            return best_of_table(problem, history, problem.box, values)
        return best_listed(catalogue, values)

    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        return best_outside(problem, problem.box, self._values(problem, history)[1], inside)

    def _values(self, problem: AnyProblem, history: History[Any]) -> tuple[Catalogue, Floats]:
        if self._catalogue is None or self._catalogue.problem is not problem:
            self._catalogue = catalogue_of(problem)
            self._totals = RunningSum(self._catalogue.values)
        if isinstance(problem, GridProblem) and problem.totals_cancel and not self._learning:
            return self._catalogue, self._catalogue.values(history)
        return self._catalogue, self._totals.of(history)
