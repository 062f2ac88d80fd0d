"""Roughgarden and Wang's reserves: at least half the best revenue, with each reserve chosen alone."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.heuristics._base import Approximation
from gftpl_mip.oracles.methods.reserves.surrogate import RelaxedReserves
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.reserves import Reserves


class RoughgardenWang(Approximation):
    name = "roughgarden-wang"
    serves = (Reserves,)

    def relax(self, problem: AnyProblem) -> RelaxedReserves:
        assert isinstance(problem, Reserves)
        return RelaxedReserves(problem)

    def summarise(self, relaxed: RelaxedReserves, history: History[Any]) -> Floats:
        return relaxed.takings(history)

    def best(self, relaxed: RelaxedReserves, summary: Floats) -> tuple[PriceVector, float]:
        lowest, *tables, _ = np.split(summary, 1 + np.cumsum([0, *relaxed.whole.shape]))
        choice = [first_best(table) for table in tables]
        alone = float(sum(table[at] for table, at in zip(tables, choice, strict=True)))
        return (relaxed.whole.decode(choice), alone) if alone > lowest[0] else (relaxed.lowest, float(lowest[0]))

    def propose(self, problem: Reserves, history: History[Any]) -> PriceVector:
        """Offline, also try the reserves that add most to the first losing bid, as their paper does."""
        gains = problem.gains_over_losing_bid(problem.bids(history), history.weights)
        added = problem.decode([first_best(gains[axis]) if axis in gains else 0 for axis in range(len(problem.shape))])
        return max([super().propose(problem, history), added], key=lambda one: problem.value(one, history))


ORACLE = RoughgardenWang
