"""The best allocation of whole bundles."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.arithmetic.precision import rounding
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.limits import MAX_STATES, require_at_most
from gftpl_mip.oracles.methods.allocation.recursion import splits, with_bidder
from gftpl_mip.oracles.methods.allocation.whole_bundles import AllocationRange
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import Shares


def best_in_range(relaxed: AllocationRange, summary: Curves) -> tuple[Shares, float]:
    wanted = np.zeros(summary.bidders, dtype=np.int64)
    np.maximum.at(wanted, summary.bidder, np.minimum(relaxed.bundles, -(-summary.stop // relaxed.size)))
    count = min(relaxed.bundles, int(wanted.sum()))
    require_at_most(4.0 * count * summary.bidders, MAX_STATES, "states in the range", "Use --oracle mip.")
    plain, _ = _in_bundles(summary, relaxed.size, wanted, 0)
    topped, head_start = _in_bundles(summary, relaxed.size, wanted, relaxed.remainder)
    share_out = _by_recursion if plain.rises.any() or topped.rises.any() else _greedily
    bundles, taker = share_out(plain, topped, head_start, count)
    shares = bundles * relaxed.size + relaxed.remainder * (np.arange(summary.bidders) == taker)
    return relaxed.whole.decode(shares.tolist()), float(summary.worth(np.arange(len(shares)), shares).sum())


def _by_recursion(plain: Curves, topped: Curves, head_start: Floats, count: int) -> tuple[Ints, int]:
    """The knapsack over bundles, once with the remainder kept and once with it given. Also says who takes it."""
    kept, given = [np.zeros(count + 1)], [np.zeros(count + 1)]
    for bidder in range(plain.bidders):
        takes_it = with_bidder(kept[-1], topped, bidder) + head_start[bidder]
        given.append(np.maximum(takes_it, with_bidder(given[-1], plain, bidder)))
        kept.append(with_bidder(kept[-1], plain, bidder))
    bundles, taker = np.zeros(plain.bidders, dtype=np.int64), -1
    for bidder in reversed(range(plain.bidders)):
        options = splits((given if taker < 0 else kept)[bidder], plain, bidder, count)
        with_it = splits(kept[bidder], topped, bidder, count) + head_start[bidder]
        if taker < 0 and with_it.max() > options.max():
            options, taker = with_it, bidder
        bundles[bidder] = first_best(options)
        count -= int(bundles[bidder])
    return bundles, taker


def _greedily(plain: Curves, topped: Curves, head_start: Floats, count: int) -> tuple[Ints, int]:
    """Where all prices fall, try the remainder with each bidder and hand the bundles out steepest first."""
    everyone, best = np.arange(plain.bidders), (-1.0, np.zeros(plain.bidders, dtype=np.int64), -1)
    for taker in range(plain.bidders if head_start.any() else min(1, plain.bidders)):
        curves = plain.of(everyone != taker) + topped.of(everyone == taker)
        bundles = curves.topped_up(np.zeros_like(everyone), count)
        if (value := float(curves.worth(everyone, bundles).sum() + head_start[taker])) > best[0]:
            best = value, bundles, taker
    return best[1:]


def _in_bundles(curves: Curves, size: int, wanted: Ints, extra: int) -> tuple[Curves, Floats]:
    """The curves over whole bundles on top of `extra` units, and what those units alone are worth."""
    bidder, bundle = expand_ranges(np.zeros_like(wanted), wanted)
    gain = curves.worth(bidder, (bundle + 1) * size + extra) - curves.worth(bidder, bundle * size + extra)
    noise = rounding(float(curves.reached.max(initial=0)))
    first = np.flatnonzero((bundle == 0) | (np.abs(np.diff(gain, prepend=0)) > noise))
    lengths = np.diff(first, append=len(gain))
    slope = np.add.reduceat(gain, first) / lengths if len(first) else gain
    first, lengths, slope = first[slope > 0], lengths[slope > 0], slope[slope > 0]
    in_bundles = Curves(curves.bidders, curves.units, bidder[first], bundle[first], bundle[first] + lengths, slope)
    return in_bundles, curves.worth(np.arange(curves.bidders), np.array(extra))
