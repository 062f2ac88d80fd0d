"""Auction revenue as an integral over money.

Revenue is the integral over x of the number of winners who pay more than x. That number depends only on the
bids above x, so it takes one form on each stretch of money between neighbouring bids. Tables and MIPs both
start from here.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, expand_ranges
from gftpl_mip.game.grid import Box, box_ends
from gftpl_mip.problems.auctions.bids import Auction, Bids
from gftpl_mip.problems.auctions.priced import PricedProblem


class Members(NamedTuple):
    """The bids above each stretch, listed stretch by stretch."""

    stretch: Ints
    axis: Ints
    cell: Ints
    """The highest option in the box at which the bid clears."""
    has_second_bid: Bools
    """One unit only: the same name has a second bid above the stretch, so it never pays less."""


class Overlaps(NamedTuple):
    """Over `length` of its stretch, a member's reserve is at most x exactly when its option is ≤ `rung`."""

    member: Ints
    rung: Ints
    length: Floats


@dataclass(frozen=True, eq=False)
class Stretches:
    """The stretches on which the reserves in a box can make a difference."""

    problem: PricedProblem[Auction]
    box: Box
    units: int
    bids: Bids
    cells: Ints
    second_row: Ints
    """For one unit: the row of the same name's next bid in the auction, or past the end; -1 for that bid."""
    constant: float
    """The revenue from all other stretches."""
    last_row: Ints
    """The lowest bid above each stretch."""
    low: Floats
    high: Floats
    weight: Floats

    @classmethod
    def of(cls, problem: PricedProblem[Auction], box: Box, units: int, bids: Bids, weights: Floats) -> Stretches:
        lowest, highest = box_ends(box)
        bids = bids.where(bids.amounts >= problem.price_at(np.arange(len(box)), lowest)[bids.axes])
        top_price = problem.price_at(np.arange(len(box)), highest)
        bids = bids.where(bids.count_before(bids.amounts >= top_price[bids.axes]) <= units)
        bids = bids.where(bids.own_ranks() <= units)
        cells = np.minimum(problem.cell_of(bids.axes, bids.amounts), highest[bids.axes])
        sure = cells == highest[bids.axes]
        settled = bids.count_before(sure) + sure > units
        is_last = np.append(bids.auctions[1:] != bids.auctions[:-1], True)[: len(cells)]
        low, weight = np.where(is_last, 0.0, np.roll(bids.amounts, -1)), weights[bids.auctions]
        # With no losing bid above x, nobody pays more than the dearest price that a top bid clears. A huge bid
        # then adds no huge terms, whose rounding would be left behind when they cancel.
        is_top, dearest = bids.ranks < units, np.zeros(len(weights))
        np.maximum.at(dearest, bids.auctions[is_top], problem.price_at(bids.axes[is_top], cells[is_top]))
        high = np.where(is_top, np.minimum(bids.amounts, dearest[bids.auctions]), bids.amounts)
        rows = np.flatnonzero(~settled & (high > low) & (weight > 0))
        constant = units * float(weight[settled] @ bids.amounts[settled])
        second = _second_rows(bids) if units == 1 else np.full(len(cells), len(cells))
        ends = low[rows], high[rows]
        return cls(problem, box, units, bids, cells, second, constant, rows, *ends, weight[rows])

    @property
    def sizes(self) -> Ints:
        """The number of bids above each stretch."""
        return self.bids.ranks[self.last_row] + 1

    @property
    def mass(self) -> Floats:
        return self.weight * (self.high - self.low)

    def cut_at_prices(self) -> Stretches:
        """Finer stretches, with no price inside any."""
        prices = self.problem.all_prices
        first = prices.searchsorted(self.low, "right")
        owner, at = expand_ranges(first, prices.searchsorted(self.high, "left") - first + 1)
        edges = np.concatenate([[0.0], prices, [np.inf]])
        low, high = np.maximum(self.low[owner], edges[at]), np.minimum(self.high[owner], edges[at + 1])
        return replace(self, last_row=self.last_row[owner], low=low, high=high, weight=self.weight[owner])

    def members(self) -> Members:
        stretch, rows = expand_ranges(self.last_row - self.sizes + 1, self.sizes)
        stretch, rows = stretch[self.second_row[rows] >= 0], rows[self.second_row[rows] >= 0]
        has_second_bid = self.second_row[rows] <= self.last_row[stretch]
        return Members(stretch, self.bids.axes[rows], self.cells[rows], has_second_bid)

    def overlaps(self, members: Members, chosen: Bools) -> Overlaps:
        """For the chosen members. The weighted sum of their rungs is the length on which reserve ≤ x."""
        which = np.flatnonzero(chosen)
        first, last = self.rungs(members, which)
        owner, rung = expand_ranges(first, np.maximum(0, last - first + 1))
        return self.overlaps_at(members, which[owner], rung)

    def rungs(self, members: Members, which: Ints) -> tuple[Ints, Ints]:
        """The first and the last rung that overlap each of these members' stretches."""
        axis, stretch = members.axis[which], members.stretch[which]
        lowest, highest = (end[axis] for end in box_ends(self.box))
        first = np.clip(self.problem.cell_of(axis, self.low[stretch]), lowest, highest)
        return first, np.minimum(self.problem.cell_of(axis, np.nextafter(self.high[stretch], 0)), highest)

    def overlaps_at(self, members: Members, member: Ints, rung: Ints) -> Overlaps:
        axis, stretch = members.axis[member], members.stretch[member]
        top = box_ends(self.box)[1][axis]
        next_price = np.where(rung < top, self.problem.price_at(axis, np.minimum(rung + 1, top)), np.inf)
        start = np.maximum(self.low[stretch], self.problem.price_at(axis, rung))
        return Overlaps(member, rung, np.minimum(self.high[stretch], next_price) - start)


def _second_rows(bids: Bids) -> Ints:
    second = np.full(len(bids.axes), len(bids.axes))
    order, repeats = bids.by_name()
    second[order[:-1][repeats]], second[order[1:][repeats]] = order[1:][repeats], -1
    return second
