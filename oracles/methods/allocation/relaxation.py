"""The linear relaxation of a knapsack: its bound, and the options that it rules out."""

import math

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.oracles.methods.allocation.items import Items

_THIRDS = 100


class Relaxation:
    """Segments are taken steepest first. The slope of the first that does not fit, the break, prices the capacity."""

    def __init__(self, items: Items) -> None:
        self._items, options, segments = items, items.options, items.segments
        fitting = _fitting(segments.length, items.capacity)
        self._bidders = len(options.first) - 1
        self.shares: Ints = np.zeros(self._bidders, np.int64)
        np.add.at(self.shares, segments.bidder[:fitting], segments.length[:fitting])
        self.profit = int(segments.gain[:fitting].sum())
        self.price = float(segments.slope[fitting]) if fitting < len(segments.slope) else 0.0
        part = self.price * (items.capacity - int(self.shares.sum()))
        self.bound = self.profit + int(part + items.slack)
        if part and segments.divisible[fitting]:
            self.shares[segments.bidder[fitting]] += items.capacity - self.shares.sum()
            self.profit += int(part)
        self._surplus = np.zeros(self._bidders)
        np.maximum.at(self._surplus, options.bidder, options.profit - self.price * options.weight)

    def loss(self, bidder: Ints, weight: Ints, profit: Ints) -> Floats:
        """By how much, at least, the bound falls if each of these bidders is given that weight."""
        return self._surplus[bidder] - (profit - self.price * weight) - (2 * self._items.slack + 1)

    def core(self, needed: int) -> tuple[Items, Ints, int]:
        """The items that are left to decide if the profit must be `needed`; and the others' shares and profit."""
        items, options, everyone = self._items, self._items.options, np.arange(self._bidders)
        possible = self.loss(options.bidder, options.weight, options.profit) <= self.bound - needed
        may_pass = self.loss(everyone, 0 * everyone, 0 * everyone) <= self.bound - needed
        choices = np.bincount(options.bidder[possible], minlength=self._bidders) + may_pass
        settled = (choices == 1) & (np.diff(options.first) > 0)
        shares, profit = self.shares * settled, int(options.profit[possible & settled[options.bidder]].sum())
        return items._replace(options=options.only(possible)).without(settled, int(shares.sum())), shares, profit


def bound_by_count(items: Items, needed: int) -> int:
    """A bound on the profits of `needed` or more, from how many bidders they can serve. No segment may be divisible.

    The lightest options limit that number from above, and the richest from below (Martello and Toth). At any price
    for the capacity, only so many bidders' surpluses count. This closes instances whose profits are weights plus a fee.
    """
    options = items.options
    firsts, lasts = np.unique(options.first)[:-1], np.unique(options.first)[1:] - 1
    most = _fitting(np.sort(options.weight[firsts]), items.capacity)
    fewest = _fitting(np.sort(options.profit[lasts])[::-1], needed - 1) + 1
    if fewest > most:
        return 0

    def bound_at(price: float) -> float:
        surplus = np.sort(np.maximum.reduceat(options.profit - price * options.weight, firsts))[::-1]
        counted = surplus[: np.clip(np.count_nonzero(surplus > 0), fewest, most)]
        error = 8 * EPSILON * (price * items.capacity + np.abs(counted).sum() + len(counted) * options.profit.max())
        return float(price * items.capacity + math.fsum(counted) + error)

    low, high = 0.0, float(items.segments.slope[0])
    while 0 < bound_at(high) < bound_at(high / 2):
        high *= 2
    for _ in range(_THIRDS):  # the bound is convex in the price
        third = (high - low) / 3
        low, high = (low, high - third) if bound_at(low + third) <= bound_at(high - third) else (low + third, high)
    return int(bound_at(low))


def _fitting(sizes: Ints, room: int) -> int:
    """How many of the first sizes fit together. Later sums may overflow."""
    return int(np.logical_and.accumulate(np.cumsum(sizes) <= room).sum())
