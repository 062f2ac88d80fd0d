"""Unit-demand offers as flat arrays, listed by buyer and by item."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.problems.pricing.offers import Offers

NONE = -1
"""In place of an offer."""


class Market(NamedTuple):
    value: Floats
    """This and the next two are for each offer. A buyer's offers are together, the highest value first."""
    buyer: Ints
    item: Ints
    weight: Floats
    """For each buyer."""
    buyer_starts: Ints
    by_item: Ints
    """The offers, ordered by item."""
    item_starts: Ints

    @classmethod
    def of(cls, offers: Offers) -> Market:
        item = offers.entries[1]
        by_item, starts = np.argsort(item, kind="stable"), offsets(np.bincount(item, minlength=len(offers.names)))
        return cls(offers.values, offers.buyer_of, item, offers.weights, offers.buyer_starts, by_item, starts)

    @property
    def typical_payment(self) -> float:
        """The median of the most that each buyer could add to the revenue, among those who could add any."""
        most = self.weight * self.value[self.buyer_starts[:-1]]
        return float(np.median(most[most > 0]))


@LeanKernel
def best_offer(market: Market, prices: Floats, buyer: int, barred: int) -> int:
    """The offer that he takes if `barred` is not on sale, or `NONE`. Values and prices must be whole.

    With tea worth 3 and coffee 5, he takes tea at prices of 1 and 4. At 2 and 4 the tie goes to coffee.
    """
    best, most = NONE, -1.0
    for offer in range(market.buyer_starts[buyer], market.buyer_starts[buyer + 1]):
        surplus = market.value[offer] - prices[market.item[offer]]
        if surplus > most and offer != barred:
            best, most = offer, surplus
    return best
