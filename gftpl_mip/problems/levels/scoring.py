"""The rules of level auctions, scored on whole histories and many actions at once."""

from __future__ import annotations

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up, merged_rows
from gftpl_mip.game.grid import Box, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_ROWS, require_at_most
from gftpl_mip.problems.auctions.bids import Auction, pack
from gftpl_mip.problems.auctions.priced import paid_above
from gftpl_mip.problems.levels.rules import LevelRules, Thresholds, revenue, revenue_by_bids
from gftpl_mip.problems.levels.second_price import SecondPrice


class Levels(LevelRules):
    """Each bidder has rising thresholds, and his level is the last one that his bid reaches.

    The highest level wins, the earlier name in a tie, and pays the least bid that would still have won.

    Args:
        names: the bidders.
        prices: the thresholds to choose from. 0 is added.
        levels: the number of thresholds for each bidder.
        distinct: require each bidder's thresholds to differ from one another.

    >>> problem = Levels(["ann", "bob"], prices=[1, 2, 3], levels=2)
    >>> problem.payoff({"ann": [1, 3], "bob": [1, 2]}, {"ann": 2.5, "bob": 2})
    2.0
    """

    kind = "levels"
    fitted_baselines = ("second price with one reserve",)

    def payoff(self, action: Thresholds | SecondPrice, observation: Auction) -> float:
        if isinstance(action, SecondPrice):
            return self._value(action, History([observation]))
        return super().payoff(action, observation)

    def _value(self, action: Thresholds | SecondPrice, history: History[Auction]) -> float:
        if isinstance(action, SecondPrice):
            return float(history.weights @ action.revenues(*self._two_highest(history)))
        return float(revenue_by_bids(self._thresholds(action), pack(history, self._names)) @ history.weights)

    def score(self, choices: Ints, history: History[Auction]) -> Floats:
        cells, weights = self.profiles(history)
        thresholds = self.prices[choices].reshape(len(choices), len(self._names), self.levels)
        step = max(1, 500_000 // max(1, len(cells)))
        chunks = (thresholds[first : first + step] for first in range(0, len(choices), step))
        return np.concatenate([[], *(revenue(chunk, self.prices[cells]) @ weights for chunk in chunks)])

    def tabulation_seconds(self, box: Box, history: History[Auction], rounds: int) -> float:
        return rough_size(box) * (rounds + 5) * len(box) * 2e-8

    def profiles(self, history: History[Auction]) -> tuple[Ints, Floats]:
        """The distinct rows of each bid's highest price reached, and their weights. Nothing else matters."""

        def build() -> tuple[Ints, Floats]:
            cells = self.prices.searchsorted(self._bid_matrix(history), "right") - 1
            return merged_rows(cells, history.weights)

        return history.memo(("profiles", self._names, self.prices.tobytes()), build)

    def _bid_matrix(self, history: History[Auction]) -> Floats:
        require_at_most(len(history) * len(self._names), MAX_ROWS, "auctions × bidders", "Use fewer bidders.")
        bids, matrix = pack(history, self._names), np.zeros((len(history), len(self._names)))
        np.maximum.at(matrix, (bids.auctions, bids.axes), bids.amounts)
        return matrix

    def _two_highest(self, history: History[Auction]) -> tuple[Floats, Floats]:
        """Each auction's highest bid, and the highest of any other bidder."""
        bids = pack(history, self._names)
        rivals = bids.where(bids.axes != bids.axes[bids.starts[bids.auctions]])
        return bids.at_rank(0), rivals.at_rank(0)

    def _upper_bound(self, history: History[Auction]) -> float:
        highest = pack(history, self._names).at_rank(0)
        return float(history.weights @ self.prices[self.prices.searchsorted(highest, "right") - 1])

    def willingness(self, history: History[Auction]) -> tuple[Ints, Floats, Floats]:
        """Every bid, as bidders, amounts and weights."""
        bids = pack(history, self._names)
        return bids.axes, bids.amounts, history.weights[bids.auctions]

    def baselines(self, history: History[Auction]) -> dict[str, Any]:
        highest, second = self._two_highest(history)
        lost = add_up(self.prices.searchsorted(highest, "right"), history.weights * second, len(self.prices) + 1)
        gains = paid_above(self.prices, second, highest, history.weights) - np.cumsum(lost)[:-1]
        return {
            "plain second price": SecondPrice(),
            "second price with one reserve": SecondPrice(float(self.prices[gains.argmax()])),
            "evenly spread thresholds": self.default_action(),
        }
