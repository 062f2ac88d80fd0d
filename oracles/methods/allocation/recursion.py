"""The knapsack recursion over units. Bidders whose prices only fall need none: they are served greedily."""

import math

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_STATES, require_at_most
from gftpl_mip.oracles.exhaustive.recursion import Recursion, recursion_for
from gftpl_mip.oracles.methods.allocation.priced import best_by_price
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import Demands, Shares

_PIECES_WORTH_A_PRICE = 50


@recursion_for.register(Allocation)
class Knapsack(Recursion):
    def __init__(self, problem: Allocation) -> None:
        self._problem = problem

    def seconds(self, history: History[Demands]) -> float:
        curves = self._problem.curves(history)
        uneven = curves.of(curves.steepening)
        if _states(uneven) > MAX_STATES:
            return math.inf
        return float(np.where(uneven.stop - uneven.start > 1, 3e-8, 2e-9).sum()) * _capacity(uneven)

    def summarise(self, history: History[Demands]) -> Curves:
        return self._problem.curves(history)

    def best(self, summary: Curves) -> tuple[Shares, float]:
        steepening = summary.steepening
        if steepening[summary.bidder].sum() >= _PIECES_WORTH_A_PRICE and (found := best_by_price(summary)):
            return self._problem.decode(found[0].tolist()), found[1]
        uneven, falling = summary.of(steepening), summary.of(~steepening)
        require_at_most(_states(uneven), MAX_STATES, "states in the dynamic program", "Use --oracle mip or mir.")
        values = [np.zeros(_capacity(uneven) + 1)]
        for bidder in np.flatnonzero(steepening).tolist():
            values.append(with_bidder(values[-1], uneven, bidder))
        used = np.arange(len(values[-1]))
        totals = values[-1] + falling.hull_value(summary.units - used) if len(used) > 1 else np.zeros(1)
        left = first_best(totals)
        shares = falling.topped_up(np.zeros(summary.bidders, dtype=np.int64), summary.units - left)
        for bidder, before in zip(np.flatnonzero(steepening)[::-1], values[-2::-1], strict=False):
            shares[bidder] = first_best(splits(before, uneven, bidder, left))
            left -= int(shares[bidder])
        earned = summary.worth(np.arange(len(shares)), shares).sum()
        return self._problem.decode(shares.tolist()), float(max(earned, totals.max()))


def with_bidder(values: Floats, curves: Curves, bidder: int) -> Floats:
    """Given the best value of at most c units for every c, the same with one more bidder."""
    best, count = values.copy(), len(values)
    for piece in range(curves.first[bidder], curves.first[bidder + 1]):
        least, length, slope = curves.start[piece] + 1, curves.stop[piece] - curves.start[piece], curves.slope[piece]
        if least >= count:
            break
        reach = values[: count - least]
        if length > 1:  # the best of a sliding window, once the slope is taken out
            from scipy.ndimage import maximum_filter1d

            ramp, window = slope * np.arange(len(reach)), int(min(length, len(reach)))
            reach = maximum_filter1d(reach - ramp, window, mode="nearest", origin=(window - 1) // 2) + ramp
        np.maximum(best[least:], reach + curves.reached[piece] - slope * (length - 1), out=best[least:])
    return best


def splits(before: Floats, curves: Curves, bidder: int, units: int) -> Floats:
    """The value of giving the bidder 0, 1, 2 … of `units`, and the rest to those before him."""
    own = slice(curves.first[bidder], curves.first[bidder + 1])
    shares: Ints = np.arange(min(units, curves.stop[own].max(initial=0)) + 1)
    piece = curves.start[own].searchsorted(shares)
    stop, slope, reached = (np.append(0, part[own]) for part in (curves.stop, curves.slope, curves.reached))
    return np.asarray(before[units - shares] + reached[piece] - slope[piece] * np.maximum(0, stop[piece] - shares))


def _capacity(curves: Curves) -> int:
    """The most units that these bidders can use."""
    return min(curves.units, sum(curves.stop[curves.first[1:][np.diff(curves.first) > 0] - 1].tolist()))


def _states(curves: Curves) -> float:
    return float(_capacity(curves)) * (len(np.unique(curves.bidder)) + 4)
