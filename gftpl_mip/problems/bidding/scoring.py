"""The rules of bidding, scored on whole histories and many actions at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from decimal import Context, Decimal
from functools import cached_property, reduce
from typing import Any, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import Box, GridProblem, box_size, rough_size
from gftpl_mip.game.history import Growing, History, Part
from gftpl_mip.limits import MAX_ROWS, require_at_most
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.bids import Auction, Bids, pack
from gftpl_mip.problems.bidding.rules import Asking, BiddingRules
from gftpl_mip.processes.deadline import checkpoint

_FEW_BIDS, _MANY_BIDS = 1000, 150_000  # choices, between which a table is best made round by round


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
        if self.core is not self:
            return self.core._utility(bids[:, self.core_axes], self.in_core(history))
        asking, totals = self.asking(history), [np.zeros(0)]
        step = max(1, 4_000_000 // max(1, len(asking) * (len(self._names) + len(self._listed))))
        for first in range(0, len(bids), step):
            won = bids[first : first + step, None] > asking
            totals.append((self.valuation.worth(won) - np.where(won, asking, 0.0).sum(axis=2)) @ history.weights)
        return np.concatenate(totals)

    def tabulate(self, box: Box, history: History[Asking]) -> Floats:
        if not self._goes_by_sets(box):
            return super().tabulate(box, history)
        return sum(map(self._table_of, history.parts), self.core._barred.copy())

    def _goes_by_sets(self, box: Box) -> bool:
        """A subclass may score otherwise."""
        return type(self) is Bidding and box == self.box and _FEW_BIDS <= rough_size(box) <= _MANY_BIDS

    def _table_of(self, part: Part[Asking]) -> Floats:
        """A learner's log keeps its table, which a new item does not change."""
        if not (isinstance(part.source, Growing) and part.opens_log):
            return self.core._by_sets_won(self.in_core(History.of_parts([part])))
        read, table = part.source.memo.get(key := ("table", self.core), (0, 0.0))
        read, table = (read, table) if read <= part.stop else (0, 0.0)
        total: Floats = table + self.core._by_sets_won(self.in_core(History.of_parts([part._replace(start=read)])))
        part.source.memo[key] = part.stop, total
        return total

    def _by_sets_won(self, history: History[Asking]) -> Floats:
        """Every choice's value. A round pays by the set of items won, and there are far fewer sets than choices."""
        free = np.flatnonzero(np.array(self.shape) > 1)
        bits, table = 1 << np.arange(len(free)), np.zeros(box_size(self.box))
        sets = np.zeros((1 << len(free), len(self.shape)), dtype=bool)
        sets[:, free] = np.arange(len(sets))[:, None] & bits
        worth, asking = self.valuation.worth(sets), self.asking(history)
        for weight, asked in zip(history.weights.tolist(), asking, strict=True):
            checkpoint()
            wins = (bit * (self.prices[: self.shape[at]] > asked[at]) for bit, at in zip(bits, free, strict=True))
            set_won = reduce(lambda later, own: np.add.outer(own, later).ravel(), reversed(list(wins)))
            table += (weight * (worth - np.where(sets, np.nan_to_num(asked, posinf=0.0), 0.0).sum(axis=1)))[set_won]
        return table

    @cached_property
    def _barred(self) -> Floats:
        """For every choice, -inf if it overbids and 0 if not."""
        return GridProblem.tabulate(self, self.box, History())

    def tabulation_seconds(self, box: Box, history: History[Asking], rounds: int) -> float:
        size, each = rough_size(box), (len(self.core_axes) + len(self._listed)) * 1e-8
        return size * 20 * each + rounds * (1e-4 + size * 6e-9 if self._goes_by_sets(box) else size * each)

    def in_core(self, history: History[Asking]) -> History[Asking]:
        """The rounds with the valuation's items alone."""

        def build() -> History[Asking]:
            listed, axis_in_core = self._packed(history), np.full(len(self._names), -1)
            axis_in_core[self.core_axes] = np.arange(len(self.core_axes))
            kept = listed.where(axis_in_core[listed.axes] >= 0)
            rounds = Bids(self.core.names, kept.starts, axis_in_core[kept.axes], kept.amounts)
            return cast(History[Asking], History(rounds, history.weights))

        return history if self.core is self else history.memo(("core", self._names, self.core.names), build)

    def _packed(self, history: History[Asking]) -> Bids:
        """A round has the form of an auction, with items for bidders. If one does not quite, all are checked."""

        def build() -> Bids:
            with suppress(InputError):
                listed = pack(cast(History[Auction], history), self._names)
                if len(np.unique(listed.auctions * len(self._names) + listed.axes)) == len(listed.axes):
                    return listed
            on_sale = [self.check_observation(_on_sale(one)) for one in history.observations]
            return pack(History[Auction](on_sale), self._names)

        return history.memo(("prices", self._names), build)

    def asking(self, history: History[Asking]) -> Floats:
        """Prices by round and item; infinite where the item is not on sale."""

        def build() -> Floats:
            require_at_most(len(history) * len(self._names), MAX_ROWS, "rounds × items", "Use fewer items.")
            listed, asked = self._packed(history), np.full((len(history), len(self._names)), np.inf)
            asked[listed.auctions, listed.axes] = listed.amounts
            return asked

        return history.memo(("asking", self._names), build)

    def _upper_bound(self, history: History[Asking]) -> float:
        if self.core is not self:
            return self.core.upper_bound(self.in_core(history))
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


def _on_sale(observation: Any) -> Any:
    """In a history, a price that is missing or infinite says that the item is not on sale."""
    if not isinstance(observation, Mapping):
        return observation
    return {item: price for item, price in observation.items() if price not in (None, math.inf) and price == price}
