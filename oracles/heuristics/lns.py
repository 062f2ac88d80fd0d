"""Large-neighbourhood search, taking turns with annealing."""

import copy
import math

from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.oracles.heuristics._base import SolverHeuristic
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.search.long_search import LongSearch
from gftpl_mip.processes.deadline import Deadline

_PATIENCE, _PATIENCE_ONLINE = 5, 2


class LargeNeighbourhoods(SolverHeuristic):
    """Uses all of its time limit, unless a neighbourhood grows to the whole problem and is solved.

    With no limit, and inside a learner, it stops after several cycles in a row bring nothing.
    """

    name = "lns"
    _learning = False

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._learning = True
        return own

    def improve(self, attempt: Attempt, deadline: Deadline) -> None:
        patience = _PATIENCE_ONLINE if self._learning else _PATIENCE if deadline.remaining is None else math.inf
        LongSearch(attempt, self.solver, self.seed).run(deadline, patience)


ORACLE = LargeNeighbourhoods
