"""Runs of annealing over vertices."""

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows, money_unit, tidied
from gftpl_mip.oracles.methods.pricing.single_minded.vertices import walk
from gftpl_mip.oracles.search.annealing import Annealing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.deadline import Deadline

_HOT, _COLD = 0.2, 0.03  # temperatures, as shares of a typical budget
_MOVES_A_STAGE, _FIRST_STAGES, _MOST_STAGES = 2000, 8, 256


class VertexAnnealing(Annealing):
    """Every budget must be positive."""

    def __init__(self, offers: Offers, seed: int) -> None:
        super().__init__(_FIRST_STAGES, _MOST_STAGES)
        self.offers, self._rows, self._seed = offers, Rows.of(offers), seed
        self._best = np.zeros(len(offers.names) + 1)

    @property
    def revenue(self) -> float:
        """Of the best prices, but for rounding."""
        return float(self._best[-1]) * money_unit(self.offers)

    def prices(self) -> Floats:
        return tidied(self.offers, self._best[:-1])

    def _cool(self, number: int, stages: int, deadline: Deadline) -> None:
        """From prices of 0."""
        rows, buyers, rng = self._rows, len(self.offers.values), np.random.default_rng([self._seed, number])
        matrix = sparse.csr_array((np.ones(len(rows.item)), rows.item, rows.starts))
        active, typical = np.arange(buyers, len(rows.budget)), np.median((rows.weight * rows.budget)[:buyers])
        crowding = max(1.0, np.sqrt(buyers / len(active)) / 2)  # more buyers to an item make deeper valleys
        for temperature in np.geomspace(_HOT * crowding, _COLD, stages) * typical:
            try:  # afresh, so that rounding does not build up
                inverse = np.ascontiguousarray(np.linalg.inv(matrix[active].toarray()).T)
            except np.linalg.LinAlgError:
                return
            kernel = walk.for_steps(_MOVES_A_STAGE * len(rows.item))
            kernel(rows, active, inverse, rng.random((_MOVES_A_STAGE, 3)), temperature, self._best)
            if deadline.passed:
                return
