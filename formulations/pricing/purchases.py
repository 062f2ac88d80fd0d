"""Rows that make each buyer take his best bundle in stock, and pay the prices for it.

Each offer has a binary, and a payment for each of its items. The envy rows are the aggregated ones of
Heilporn, Labbé, Marcotte and Savard.
"""

from dataclasses import dataclass

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.formulations.modelling.builder import ModelBuilder, require_room
from gftpl_mip.problems.pricing.offers import Offers


@dataclass(frozen=True)
class PriceColumns:
    """One column for each item's price, counted in `unit`s of money."""

    columns: Ints
    lowest: Floats
    highest: Floats
    unit: float
    margin: float = 0.0
    """Surpluses that differ at all differ by this much."""
    whole: bool = False
    """All prices and values are whole numbers of units."""


class Purchases:
    def __init__(self, builder: ModelBuilder, offers: Offers, prices: PriceColumns) -> None:
        self._builder, self._offers, self._prices = builder, offers, prices
        self._offer, self._item = offers.entries
        require_room(12.0 * len(self._item))
        self._values = np.round(offers.values / prices.unit) if prices.whole else offers.values / prices.unit
        self.takes = builder.add_columns("takes", len(offers.values), kind="integer")
        self.pays = self._amounts("pays", np.minimum(prices.highest[self._item], self._values[self._offer]))
        builder.add_objective(self.pays, offers.offer_weights[self._offer] * prices.unit)
        self._add_one_bundle_each()
        self._add_payments()
        self._add_no_envy()

    def _amounts(self, name: str, upper: Floats) -> Ints:
        return self._builder.add_columns(
            name, len(upper), upper=upper, kind="implied" if self._prices.whole else "continuous"
        )

    def _add_one_bundle_each(self) -> None:
        count = len(self._offers.visit_of_buyer)
        self._builder.add_sparse_rows("takes_one_at_most", count, [(self._offers.buyer_of, self.takes, 1)], upper=1)

    def _add_payments(self) -> None:
        """A buyer pays an item's price if his bundle holds it, and nothing otherwise."""
        builder, prices, takes = self._builder, self._prices, self.takes[self._offer]
        pairs, pair = np.unique(
            self._offers.buyer_of[self._offer] * len(prices.columns) + self._item, return_inverse=True
        )
        item, rows = pairs % max(1, len(prices.columns)), np.arange(len(pairs))
        shared = [(pair, self.pays, 1.0), (rows, prices.columns[item], -1.0)]
        low, high = prices.lowest, prices.highest
        builder.add_sparse_rows(
            "pays_at_most_price", len(rows), [*shared, (pair, takes, -low[self._item])], upper=-low[item]
        )
        builder.add_sparse_rows(
            "pays_price_if_taken", len(rows), [*shared, (pair, takes, -high[self._item])], lower=-high[item]
        )
        capped = high[self._item] < self._values[self._offer]
        builder.add_rows(
            "pays_only_if_taken", [(1, self.pays[capped]), (-high[self._item[capped]], takes[capped])], upper=0
        )
        entries = [(self._offer, self.pays, 1.0), (np.arange(len(self.takes)), self.takes, -self._values)]
        builder.add_sparse_rows("pays_at_most_value", len(self.takes), entries, upper=0)

    def _add_no_envy(self) -> None:
        """A buyer's surplus is at least that of each bundle in stock."""
        offers, builder, each = self._offers, self._builder, np.arange(len(self.takes))
        buyers = np.arange(len(offers.visit_of_buyer))
        surplus = self._amounts("surplus", self._values[offers.buyer_starts[:-1]])
        entries = [
            (buyers, surplus, 1.0),
            (offers.buyer_of, self.takes, -self._values),
            (offers.buyer_of[self._offer], self.pays, 1.0),
        ]
        builder.add_sparse_rows("surplus_is", len(buyers), entries, lower=0, upper=0)
        # Where stock counts, a tie must go the buyer's way: a bundle listed ahead of his is strictly worse.
        strict = self._prices.margin * offers.crowded[offers.visit_of]
        first = offers.buyer_starts[offers.buyer_of]
        row, ahead = expand_ranges(first, (each - first + 1) * (strict > 0))
        blocked, sold_out = self._add_stock()
        entries = [
            (each, surplus[offers.buyer_of], 1.0),
            (self._offer, self._prices.columns[self._item], 1.0),
            (row, self.takes[ahead], strict[row]),
            (blocked, sold_out, (self._values + strict)[blocked]),
        ]
        builder.add_sparse_rows("no_envy", len(each), entries, lower=self._values + strict)

    def _add_stock(self) -> tuple[Ints, Ints]:
        """Nothing is oversold. Return pairs (offer, a binary that is 1 only if one of its items has sold out)."""
        builder, (draws, supply) = self._builder, self._offers.stock
        by_stock = draws.T.tocsr().sorted_indices()
        stock, offer = np.repeat(np.arange(len(supply)), np.diff(by_stock.indptr)), by_stock.indices.astype(np.int64)
        builder.add_sparse_rows("within_supply", len(supply), [(stock, self.takes[offer], 1)], upper=supply)
        opens = (np.diff(stock, prepend=-1) > 0) | (np.diff(self._offers.buyer_of[offer], prepend=-1) != 0)
        turn, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
        sold_out, earlier = (
            builder.add_columns("sold_out", len(firsts), kind="integer"),
            firsts - by_stock.indptr[stock[firsts]],
        )
        require_room(earlier.sum())
        row, before = expand_ranges(firsts - earlier, earlier)
        entries = [
            (np.arange(len(firsts)), sold_out, supply[stock[firsts]]),
            (row, self.takes[offer[before]], -np.ones(len(row))),
        ]
        builder.add_sparse_rows("sold_out_only_after_sales", len(firsts), entries, upper=0)
        return offer, sold_out[turn]
