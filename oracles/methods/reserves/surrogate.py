"""Roughgarden and Wang's relaxation of reserves, in which each reserve can be chosen alone (section 6.1)."""

from collections.abc import Iterator

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.history import History
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.problem import Problem
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.auctions.bids import Auction, Bids
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.priced import paid_above
from gftpl_mip.problems.reserves.scoring import Reserves


class RelaxedReserves(Problem[PriceVector, Auction]):
    """The lowest reserves earn their true revenue. Any others earn only the reserves that top bidders clear.

    That is never more than the true revenue, and true revenue is never more than the two added up, so the
    best here is at least half the true best. On lone bids the two agree, so the same datasets perturb both.
    """

    def __init__(self, whole: Reserves) -> None:
        self.whole, self.payoff_range = whole, whole.payoff_range
        self.lowest = whole.default_action()

    def payoff(self, action: PriceVector, observation: Auction) -> float:
        return self.value(action, History([observation]))

    def _value(self, action: PriceVector, history: History[Auction]) -> float:
        if action == self.lowest:
            return self.whole.value(action, history)
        top = self._top_bids(history)
        reserves = price_vector(self.whole.names, action)[top.axes]
        return float(history.weights[top.auctions] @ (reserves * (reserves <= top.amounts)))

    def takings(self, history: History[Auction]) -> Floats:
        """The revenue of the lowest reserves, followed by what each price earns on each axis in turn."""
        top, earned = self._top_bids(history), [np.zeros(count) for count in self.whole.shape]
        for axis, own in grouped(top.axes).items():
            weights = history.weights[top.auctions[own]]
            earned[axis] = paid_above(self.whole.lists[axis], np.zeros(len(own)), top.amounts[own], weights)
        return np.concatenate([[self.whole.value(self.lowest, history)], *earned])

    def _top_bids(self, history: History[Auction]) -> Bids:
        bids = self.whole.bids(history)
        bids = bids.where(self.whole.cell_of(bids.axes, bids.amounts) >= 0)
        return bids.where(bids.ranks < self.whole.units)

    def _upper_bound(self, history: History[Auction]) -> float:
        return self.whole.upper_bound(history)

    def actions(self) -> Iterator[PriceVector]:
        return self.whole.actions()

    def check_action(self, action: object) -> PriceVector:
        return self.whole.check_action(action)

    def perturbation(self) -> Perturbation[PriceVector, Auction]:
        return self.whole.perturbation()
