"""Bidders' curves as a knapsack with several options for each bidder, in whole numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, offsets
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.problems.allocation.curves import Curves, hull_sides


class Options(NamedTuple):
    """A bidder takes one of his, or nothing. They are ordered by bidder and weight."""

    first: Ints
    bidder: Ints
    weight: Ints
    profit: Ints

    def only(self, kept: Bools) -> Options:
        first = offsets(np.bincount(self.bidder[kept], minlength=len(self.first) - 1))
        return Options(first, self.bidder[kept], self.weight[kept], self.profit[kept])

    def heaviest_first(self) -> Ints:
        """The bidders with options. The lighter those left undecided, the closer the hulls are to the truth."""
        bidders = np.flatnonzero(np.diff(self.first))
        heaviest = self.weight[self.first[bidders + 1] - 1].astype(float)
        ordered: Ints = bidders[np.argsort(-heaviest, kind="stable")]
        return ordered


class Segments(NamedTuple):
    """The sides of the bidders' concave hulls, steepest first."""

    bidder: Ints
    length: Ints
    gain: Ints
    slope: Floats
    divisible: Bools
    """Any part of these earns its share of the gain. Their bidders have no options."""

    def only(self, kept: Bools | Ints) -> Segments:
        return Segments._make(column[kept] for column in self)

    def joined(self, other: Segments) -> Segments:
        both = Segments._make(np.concatenate(pair) for pair in zip(self, other, strict=True))
        return both.only(np.argsort(-both.slope, kind="stable"))


class Items(NamedTuple):
    capacity: int
    options: Options
    segments: Segments
    slack: float
    """Covers the rounding of a slope times a length, and of the order of the slopes."""
    least_gain: int
    """A smaller gain in profit is impossible, or is only rounding."""

    def without(self, bidders: Bools, units: int) -> Items:
        """What is left once these bidders have been given so many units between them."""
        options = self.options.only(~bidders[self.options.bidder])
        segments = self.segments.only(~bidders[self.segments.bidder])
        return self._replace(capacity=self.capacity - units, options=options, segments=segments)


class Knapsack(NamedTuple):
    items: Items
    unit: float
    """The money that a profit of 1 stands for."""
    exact: bool
    """Every value is a whole number of units. Otherwise the unit is finer than the rounding of a float."""
    ramps: Segments
    """The pieces of several units whose bidders have options. Some best allocation stops inside at most one."""
    ramp_starts: Ints
    ramp_profits: Ints
    """At the starts."""

    @classmethod
    def of(cls, curves: Curves, step: float) -> Knapsack:
        """`step` is an amount of which every value is a multiple, or 0."""
        total, length = float(curves.hull_value(np.array(curves.units))), curves.stop - curves.start
        unit, exact = _unit(curves, step, total)
        profit, slope = np.round(curves.reached / unit).astype(np.int64), curves.slope / unit
        slope = np.round(slope) if exact else slope
        gain = profit - np.where(curves.first[curves.bidder] == np.arange(len(profit)), 0, np.roll(profit, 1))
        pieces = Segments(curves.bidder, length, gain, slope, np.ones(len(gain), np.bool_))
        long = length > 1
        falling = (~curves.steepening & (np.bincount(curves.bidder[long], minlength=curves.bidders) > 0))[curves.bidder]
        options = Options(curves.first, curves.bidder, curves.stop, profit).only(~falling)
        slack = 4 * EPSILON * total / unit
        segments = _hulls(options).joined(pieces.only(falling))
        items = Items(curves.units, options, segments, slack, 1 if exact else math.ceil(1.5 * slack) + 1)
        ramp = long & ~falling
        return cls(items, unit, exact, pieces.only(ramp), curves.start[ramp], (profit - gain)[ramp])


def _unit(curves: Curves, step: float, total: float) -> tuple[float, bool]:
    if total < 2**53 and not (curves.slope % 1).any():
        step = 1.0
    elif total >= 2**48 * step:  # rounding could then turn one multiple of the step into the next
        return max(math.ldexp(1.0, math.frexp(total)[1] - 60), math.ulp(0.0)), False
    return step * max(1, int(np.gcd.reduce(np.round(curves.slope / step).astype(np.int64), initial=0))), True


def _hulls(options: Options) -> Segments:
    sides = hull_sides(zip(options.bidder.tolist(), options.weight.tolist(), options.profit.tolist(), strict=True))
    bidders, lengths, gains = np.array(sides, np.int64).reshape(-1, 3).T
    slopes = np.array([gain / length for _, length, gain in sides], float)
    return Segments(bidders, lengths, gains, slopes, np.zeros(len(sides), np.bool_))
