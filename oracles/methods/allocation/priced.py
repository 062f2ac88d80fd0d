"""The knapsack recursion on the few shares that a price for units cannot rule out.

At any price, no allocation is worth more than the units' cost plus each bidder's highest surplus. It falls short of
that bound by at least what each bidder's share loses of his surplus. So if the bound is 100 and an allocation worth 99
is in hand, no share that loses over 1 can be in a better one.
"""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.problems.allocation.curves import Curves

_SLACK = 1e-9  # of the bound: far more than rounding can move a loss
_FIRST_TRY, _WIDENING = 1 / 32, 4  # the loss allowed at first, as a share of the gap that the price alone leaves
_MOST_PRICES, _MOST_SHARES_A_PIECE, _MOST_CELLS = 50, 10, 10_000_000


class _Pieces(NamedTuple):
    """Those of the curves, with one before each bidder's that stands for no units."""

    first: Ints
    bidder: Ints
    stop: Ints
    length: Ints
    slope: Floats
    reached: Floats

    @classmethod
    def of(cls, curves: Curves) -> "_Pieces":
        first = curves.first + np.arange(curves.bidders + 1)
        places = np.arange(len(curves.bidder)) + curves.bidder + 1
        (stop, length), (slope, reached) = np.zeros((2, first[-1]), dtype=np.int64), np.zeros((2, first[-1]))
        stop[places], length[places] = curves.stop, curves.stop - curves.start
        slope[places], reached[places], length[first[:-1]] = curves.slope, curves.reached, 1
        return cls(first[:-1], np.repeat(np.arange(curves.bidders), np.diff(first)), stop, length, slope, reached)

    def losses(self, price: float) -> Floats:
        """What the share at each piece's stop loses of its bidder's highest surplus."""
        surplus = self.reached - price * self.stop
        return np.asarray(np.maximum.reduceat(surplus, self.first)[self.bidder] - surplus)

    def demand(self, price: float) -> tuple[float, float]:
        """The fewest units that give each bidder his highest surplus, and their worth."""
        lossless = np.flatnonzero(self.losses(price) == 0)
        chosen = lossless[lossless.searchsorted(self.first)]
        return float(self.stop[chosen].sum(dtype=float)), float(self.reached[chosen].sum())


def best_by_price(curves: Curves) -> tuple[Ints, float] | None:
    """The best shares and their value, or None if the price leaves too many shares open."""
    pieces = _Pieces.of(curves)
    price, fitting_value = _clearing_price(pieces, curves.units)
    wanted, worth = pieces.demand(price)
    bound = worth + price * (curves.units - wanted)
    slack = _SLACK * (worth + price * (curves.units + wanted))
    allowed = _FIRST_TRY * max(0.0, bound - fitting_value)
    while found := _best_losing_at_most(allowed + slack, pieces, price, curves.units):
        if (gap := bound - found[1]) <= allowed + slack / 2:
            break
        allowed = min(gap, _WIDENING * (allowed + slack))
    return found


def _clearing_price(pieces: _Pieces, units: int) -> tuple[float, float]:
    """The price with the lowest bound, by secants, and the worth of a demand at that price that fits."""
    price, many, few = 0.0, pieces.demand(0.0), (0.0, 0.0)
    if many[0] <= units:
        return price, many[1]
    for _ in range(_MOST_PRICES):
        price = max(0.0, (many[1] - few[1]) / (many[0] - few[0]))
        between = pieces.demand(price)
        if not few[0] < between[0] < many[0]:
            break
        many, few = (between, few) if between[0] > units else (many, between)
    return price, few[1]


def _best_losing_at_most(allowed: float, pieces: _Pieces, price: float, units: int) -> tuple[Ints, float] | None:
    # Along a piece the loss is linear, so the shares that lose little enough form a run at one of its ends.
    at_stop, step = pieces.losses(price), pieces.slope - price
    at_start = at_stop + step * (pieces.length - 1)
    kept = np.flatnonzero(np.minimum(at_start, at_stop) <= allowed)
    least, length, step = np.minimum(at_start[kept], at_stop[kept]), pieces.length[kept], step[kept]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        counts = np.fmin(length, 1 + (allowed - least) / np.abs(step)).astype(np.int64)
    if counts.sum(dtype=float) > _MOST_SHARES_A_PIECE * len(pieces.stop):
        return None
    run, short_by = expand_ranges(np.where(step < 0, length - counts, 0), counts)
    piece = kept[run]
    shares, worths = pieces.stop[piece] - short_by, pieces.reached[piece] - pieces.slope[piece] * short_by
    return _best_of(pieces.bidder[piece].searchsorted(np.arange(len(pieces.first) + 1)), shares, worths, units)


def _best_of(first: Ints, shares: Ints, worths: Floats, units: int) -> tuple[Ints, float] | None:
    """Each bidder takes one of his options, which are those from `first[bidder]` on."""
    least = np.minimum.reduceat(shares, first[:-1])
    extra = shares - np.repeat(least, np.diff(first))
    widths = np.maximum.reduceat(extra, first[:-1])
    spare, margin = min(units - sum(least.tolist()), sum(widths.tolist())), int(widths.max(initial=0))
    if spare < 0 or len(shares) * (spare + margin) > _MOST_CELLS:
        return None
    padded = np.concatenate([np.full(margin, -np.inf), np.zeros(spare + 1)])
    shifted = np.lib.stride_tricks.sliding_window_view(padded, spare + 1)[::-1]  # row q: the values with q units fewer
    bounds, tables, chosen = first.tolist(), [], first[:-1].copy()
    for bidder in np.flatnonzero(widths).tolist():
        own = slice(bounds[bidder], bounds[bidder + 1])
        tables.append((bidder, table := shifted[extra[own]] + worths[own, None]))
        table.max(axis=0, out=padded[margin:])
    for bidder, table in reversed(tables):
        chosen[bidder] += table[:, spare].argmax()
        spare -= extra[chosen[bidder]]
    return shares[chosen], float(worths[chosen].sum())
