"""Bidders' summed valuations for identical units, in a size that does not depend on the number of units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, offsets
from gftpl_mip.arithmetic.precision import running_sums, tie_slack


@dataclass(frozen=True, eq=False)
class Curves:
    """Pieces in which each of the units `start + 1 … stop` adds `slope` to a bidder's value.

    They are ordered by bidder and start, do not overlap, and all have a positive slope.
    """

    bidders: int
    units: int
    bidder: Ints
    start: Ints
    stop: Ints
    slope: Floats

    @classmethod
    def summed(cls, bidders: int, units: int, bidder: Ints, start: Ints, stop: Ints, slope: Floats) -> Curves:
        """From pieces in any order, which may overlap."""
        live = (slope > 0) & (start < np.minimum(stop, units))
        bidder, start, stop, slope = bidder[live], start[live], np.minimum(stop[live], units), slope[live]
        spots = np.unique(np.concatenate([start, stop]))
        keys = np.concatenate([bidder * len(spots) + spots.searchsorted(end) for end in (start, stop)])
        knots, at = np.unique(keys, return_inverse=True)
        opens, closes, short = at[: len(start)], at[len(start) :], stop - start == 1
        # One-unit pieces are steps. They can be far steeper than the rest, so they stay out of the running sum.
        running = _open_slopes(opens[~short], closes[~short], slope[~short], len(knots))
        covering = np.cumsum(
            np.bincount(opens[~short], minlength=len(knots)) - np.bincount(closes[~short], minlength=len(knots))
        )
        total = running * (covering > 0) + add_up(opens[short], slope[short], len(knots))
        kept, spot = np.flatnonzero(total > 0), spots[knots % max(1, len(spots))]
        return cls(bidders, units, knots[kept] // max(1, len(spots)), spot[kept], spot[kept + 1], total[kept])

    def __add__(self, other: Curves) -> Curves:
        if (places := self._places_of(other)) is not None:  # as for most rounds of a long log
            return replace(self, slope=self.slope + add_up(places, other.slope, len(self.slope)))
        both = (
            np.concatenate([getattr(self, part), getattr(other, part)]) for part in ("bidder", "start", "stop", "slope")
        )
        return Curves.summed(self.bidders, self.units, *both)

    def _places_of(self, other: Curves) -> Ints | None:
        """Where each of the other's pieces stands among these, if they all do."""
        if not len(self.bidder):
            return None
        own, wanted = (one.bidder * float(self.units) + one.start for one in (self, other))
        places = own.searchsorted(wanted).clip(max=len(own) - 1)
        same = (self.bidder[places] == other.bidder) & (self.start[places] == other.start)
        return places if (same & (self.stop[places] == other.stop)).all() else None

    def of(self, bidders: Bools) -> Curves:
        """With the other bidders' pieces left out."""
        kept = bidders[self.bidder]
        return Curves(self.bidders, self.units, self.bidder[kept], self.start[kept], self.stop[kept], self.slope[kept])

    @cached_property
    def first(self) -> Ints:
        """Where each bidder's pieces start, and then where the last one's end."""
        return offsets(np.bincount(self.bidder, minlength=self.bidders))

    @cached_property
    def reached(self) -> Floats:
        """The bidder's value at each piece's stop."""
        sums, lost = running_sums(self.slope * (self.stop - self.start))
        before = self.first[self.bidder]
        return (sums[1:] - sums[before]) + (lost[1:] - lost[before])

    @cached_property
    def rises(self) -> Bools:
        """The pieces that are steeper than the unit before them. A bidder with none has falling prices."""
        opening = np.arange(len(self.bidder)) == self.first[self.bidder]
        smooth = (self.start == np.roll(self.stop, 1)) & (self.slope - tie_slack(self.slope) <= np.roll(self.slope, 1))
        return np.where(opening, self.start > 0, ~smooth)

    @property
    def steepening(self) -> Bools:
        """The bidders with a piece that rises."""
        return np.bincount(self.bidder[self.rises], minlength=self.bidders) > 0

    def worth(self, bidder: Ints, quantity: Ints) -> Floats:
        """Each of these bidders' value for that many units."""
        bidder, quantity = np.broadcast_arrays(bidder, quantity)
        if len(self.bidder) == 0:
            return np.zeros(bidder.shape)
        spots = np.unique(self.start)
        keys = self.bidder * (len(spots) + 1) + spots.searchsorted(self.start)
        piece = keys.searchsorted(bidder * (len(spots) + 1) + spots.searchsorted(quantity)) - 1
        short_by = np.maximum(0, self.stop[piece] - quantity)
        return np.where(piece >= self.first[bidder], self.reached[piece] - self.slope[piece] * short_by, 0.0)

    @cached_property
    def hull(self) -> tuple[Ints, Ints, Floats]:
        """The segments of every bidder's concave hull, steepest first, as (bidder, length, slope)."""
        segments = hull_sides(zip(self.bidder.tolist(), self.stop.tolist(), self.reached.tolist(), strict=True))
        owners, lengths = (np.array([one[at] for one in segments], dtype=np.int64) for at in (0, 1))
        slopes = np.array([one[2] for one in segments]) / lengths
        order = np.argsort(-slopes, kind="stable")
        return owners[order], lengths[order], slopes[order]

    def hull_value(self, units: Ints) -> Floats:
        """The most that so many units can be worth on the hulls: exact if all prices fall, else a bound."""
        _, lengths, slopes = self.hull
        ends, values = (np.concatenate([[0.0], np.cumsum(part, dtype=float)]) for part in (lengths, lengths * slopes))
        return np.asarray(np.interp(units, ends, values))

    def topped_up(self, shares: Ints, units: int | None = None) -> Ints:
        """Hand out the spare units, steepest piece first, as far as each bidder's prices go on falling.

        From no shares at all, this is a best allocation if no bidder's curve ever steepens.
        """
        held, spare = shares[self.bidder], (self.units if units is None else units) - int(shares.sum())
        barred = offsets(self.rises & (self.start >= held))
        open_pieces = np.flatnonzero((barred[1:] == barred[self.first[self.bidder]]) & (self.stop > held))
        order = open_pieces[np.argsort(-self.slope[open_pieces], kind="stable")]
        lengths = (self.stop - np.maximum(self.start, held))[order]
        given = np.clip(spare - (np.cumsum(lengths, dtype=float) - lengths), 0, lengths)
        return shares + add_up(self.bidder[order], given, self.bidders).astype(np.int64)

    def greedy(self) -> Ints:
        """The hulls' segments, steepest first, skipping the bidders whose next one does not fit."""
        shares, left, stuck = np.zeros(self.bidders, dtype=np.int64), self.units, set()
        falling = ~self.steepening
        for bidder, length, _ in zip(*(part.tolist() for part in self.hull), strict=True):
            if length > left and not falling[bidder]:
                stuck.add(bidder)
            if bidder not in stuck:
                shares[bidder] += min(length, left)
                left -= min(length, left)
        return self.topped_up(shares)


def hull_sides(points: Iterable[tuple[int, int, Any]]) -> list[tuple[int, int, Any]]:
    """From (bidder, quantity, worth) in order, each bidder's concave hull as (bidder, length, gain). Exact on integers.

    >>> hull_sides([(0, 2, 1), (0, 3, 6), (0, 5, 7)])
    [(0, 3, 6), (0, 2, 1)]
    """
    sides: list[tuple[int, int, Any]] = []
    for bidder, quantity, worth in points:
        if not sides or sides[-1][0] != bidder:
            before = (0, 0)
        length, gain = quantity - before[0], worth - before[1]
        while sides and sides[-1][0] == bidder and gain * sides[-1][1] > sides[-1][2] * length:
            _, earlier_length, earlier_gain = sides.pop()
            length, gain = length + earlier_length, gain + earlier_gain
        sides.append((bidder, length, gain))
        before = (quantity, worth)
    return sides


def _open_slopes(opens: Ints, closes: Ints, slopes: Floats, knots: int) -> Floats:
    """At each knot, the total slope of the pieces that have opened and not closed. A huge one leaves no trace."""
    at = np.concatenate([opens, closes])
    sums, lost = running_sums(np.concatenate([slopes, -slopes])[np.argsort(at, kind="stable")])
    return (sums + lost)[np.cumsum(np.bincount(at, minlength=knots))]
