"""Each price as if nothing else were on sale and nobody else were bidding."""

from typing import Any

import numpy as np

from gftpl_mip.core.catalogue import first_best
from gftpl_mip.core.history import History
from gftpl_mip.oracles.machinery.heuristic import Heuristic
from gftpl_mip.problems.shared.actions import PriceVector
from gftpl_mip.problems.shared.components import grouped
from gftpl_mip.problems.shared.priced import PricedProblem, paid_above


class Monopoly(Heuristic):
    name = "monopoly"
    serves = (PricedProblem,)

    def propose(self, problem: PricedProblem[Any], history: History[Any]) -> PriceVector:
        axes, amounts, weights = problem.willingness(history)
        choice = [0] * len(problem.shape)
        for axis, own in grouped(axes).items():
            choice[axis] = first_best(paid_above(problem.lists[axis], np.zeros(len(own)), amounts[own], weights[own]))
        return problem.decode(choice)


ORACLE = Monopoly
