"""The rules of bidding, scored on whole histories and many actions at once."""

from __future__ import annotations

from decimal import Context, Decimal
from typing import cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.grid import Box, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_ROWS, require_at_most
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.bids import Auction, pack
from gftpl_mip.problems.bidding.rules import Asking, BiddingRules


class Bidding(BiddingRules):
    """A bid strictly above an item's price wins it at that price. The payoff is the worth of the items won
    less their prices. The bids on a set of items may never add up to more than its worth.

    `names` may add items that the valuation does not list.

    >>> problem = Bidding({"a": 3, "b": 2, "a+b": 6}, prices=[1, 2, 3])
    >>> problem.payoff({"a": 3, "b": 2}, {"a": 1, "b": 2})
    2.0
    """

    kind = "bidding"

    def _value(self, action: PriceVector, history: History[Asking]) -> float:
        return float(self._utility(self._bids(action)[None], history)[0])

    def score(self, choices: Ints, history: History[Asking]) -> Floats:
        return self._utility(self.prices[choices], history)

    def _utility(self, bids: Floats, history: History[Asking]) -> Floats:
        asking, totals = self.asking(history), [np.zeros(0)]
        step = max(1, 4_000_000 // max(1, len(asking) * (len(self._names) + len(self._listed))))
        for first in range(0, len(bids), step):
            won = bids[first : first + step, None] > asking
            totals.append((self.valuation.worth(won) - np.where(won, asking, 0.0).sum(axis=2)) @ history.weights)
        return np.concatenate(totals)

    def tabulation_seconds(self, box: Box, history: History[Asking], rounds: int) -> float:
        return rough_size(box) * (rounds + 20) * (len(self._names) + len(self._listed)) * 1e-8

    def asking(self, history: History[Asking]) -> Floats:
        """Prices by round and item; infinite where the item is not on sale."""

        def build() -> Floats:
            require_at_most(len(history) * len(self._names), MAX_ROWS, "rounds × items", "Use fewer items.")
            listed = pack(cast(History[Auction], history), self._names)  # a round has the form of an auction
            asked = np.full((len(history), len(self._names)), np.inf)
            asked[listed.auctions, listed.axes] = listed.amounts
            return asked

        return history.memo(("asking", self._names), build)

    def _upper_bound(self, history: History[Asking]) -> float:
        asking = self.asking(history)
        winnable = asking < self.prices[np.array(self.shape, dtype=np.int64) - 1]
        costs = np.where(winnable, asking, self.payoff_range) @ self.valuation.bundles.T
        return float(history.weights @ (self.valuation.values - costs).max(axis=1, initial=0.0))

    def willingness(self, history: History[Asking]) -> tuple[Ints, Floats, Floats]:
        """For each price seen, the round bid that just beats it, up to the item's worth."""
        asking = self.asking(history)
        rounds, items = np.nonzero(np.isfinite(asking))
        seen, three_digits = np.maximum(asking[rounds, items], self.payoff_range / 1e4), Context(prec=3)
        beating = [float(three_digits.next_plus(Decimal(repr(price)))) for price in seen.tolist()]
        return items, np.minimum(beating, self.valuation.alone[items]), history.weights[rounds]
