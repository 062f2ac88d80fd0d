"""The revenue of every price for one reserve, with the other reserves held still."""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_on_ranges
from gftpl_mip.problems.auctions.bids import Bids
from gftpl_mip.problems.auctions.components import grouped


class _Rivals(NamedTuple):
    """The highest clearing bids of other names, an auction a column; 0 where there are too few."""

    bids: Floats
    reserves: Floats


class Sweeper:
    """Reads only the auctions that a name bid in, and only as far down as can matter."""

    def __init__(self, bids: Bids, weights: Floats) -> None:
        self._bids, self._weights = bids, weights
        self._rows_of = grouped(bids.axes)
        self._own: dict[tuple[int, int], tuple[Ints, Floats]] = {}
        self._most_bids = int(np.diff(bids.starts).max(initial=0))

    def sweep(self, reserves: Floats, axis: int, prices: Floats, units: int) -> Floats:
        """At each of this name's prices, the revenue of the auctions in which its bids can matter."""
        if axis not in self._rows_of:
            return np.zeros(len(prices))
        units = min(units, self._most_bids)
        if (axis, units) not in self._own:
            self._own[axis, units] = self._own_bids(self._rows_of[axis], units + 1)
        auctions, own = self._own[axis, units]
        rivals = self._rivals(auctions, reserves, axis, units + 1)
        matter = np.flatnonzero(own[0] > rivals.bids[-1])
        auctions, own, rivals = auctions[matter], own[:, matter], _Rivals(*(part[:, matter] for part in rivals))
        weights = self._weights[auctions]
        # The prices from `reach[c]` up to `reach[c - 1]` let exactly c of the name's bids clear.
        reach = [*prices.searchsorted(own, "right"), np.zeros_like(auctions)]
        flat, slope = np.zeros(len(prices) + 1), np.zeros(len(prices) + 1)
        for cleared, first in enumerate(reach):
            last = reach[cleared - 1] if cleared else np.full_like(first, len(prices))
            own_winners, losing, rivals_pay = _outcome(own[:cleared], rivals, units)
            bend = np.clip(prices.searchsorted(losing, "right"), first, last)
            add_on_ranges(flat, first, last, weights * rivals_pay)
            add_on_ranges(flat, first, bend, weights * own_winners * losing)
            add_on_ranges(slope, bend, last, weights * own_winners)
        return np.cumsum(flat)[:-1] + np.cumsum(slope)[:-1] * prices

    def _own_bids(self, rows: Ints, depth: int) -> tuple[Ints, Floats]:
        owners = self._bids.auctions[rows]
        first = np.concatenate([[True], owners[1:] != owners[:-1]])
        column = np.cumsum(first) - 1
        rank = np.arange(len(rows)) - np.flatnonzero(first)[column]
        own, kept = np.zeros((min(depth, rank.max() + 1), column[-1] + 1)), rank < depth
        own[rank[kept], column[kept]] = self._bids.amounts[rows[kept]]
        return owners[first], own

    def _rivals(self, auctions: Ints, reserves: Floats, axis: int, depth: int) -> _Rivals:
        barred = np.where(np.arange(len(reserves)) == axis, np.inf, reserves)
        rivals = _Rivals(np.zeros((depth, len(auctions))), np.zeros((depth, len(auctions))))
        column, found = np.arange(len(auctions)), np.zeros_like(auctions)
        row, end = self._bids.starts[auctions], self._bids.starts[auctions + 1]
        while len(column):
            bid, reserve = self._bids.amounts[row], barred[self._bids.axes[row]]
            clears = np.flatnonzero(bid >= reserve)
            place = found[clears], column[clears]
            rivals.bids[place], rivals.reserves[place] = bid[clears], reserve[clears]
            found[clears] += 1
            going = np.flatnonzero((found < depth) & (row + 1 < end))
            column, found, row, end = column[going], found[going], row[going] + 1, end[going]
        return rivals


def _outcome(own: Floats, rivals: _Rivals, units: int) -> tuple[Ints, Floats, Floats]:
    """If all of `own` clear: how many of them win, the first losing bid, and what the rivals pay."""
    winners = np.zeros(rivals.bids.shape[1], dtype=np.int64)
    for rank, bid in enumerate(own[:units]):
        winners += bid >= rivals.bids[units - 1 - rank]
    columns = np.arange(len(winners))
    losing = rivals.bids[units - winners, columns]
    for rank, bid in enumerate(own):
        losing = np.where(winners == rank, np.maximum(losing, bid), losing)
    wins = (np.arange(units)[:, None] < units - winners) & (rivals.bids[:units] > 0)
    return winners, losing, (np.maximum(rivals.reserves[:units], losing) * wins).sum(axis=0)
