"""Dobzinski and Nisan's maximal-in-range algorithm: at least half the best welfare, whatever the units."""

from typing import Any

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints, expand_ranges
from gftpl_mip.core.catalogue import first_best
from gftpl_mip.core.history import History
from gftpl_mip.core.limits import MAX_STATES, require_at_most
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.oracles.heuristic import Approximation
from gftpl_mip.oracles.recursions.allocation import splits, with_bidder
from gftpl_mip.problems.allocation import Allocation, Shares
from gftpl_mip.problems.allocation_range import AllocationRange
from gftpl_mip.problems.curves import Curves


class MaximalInRange(Approximation):
    name = "mir"
    serves = (Allocation,)

    def relax(self, problem: AnyProblem) -> AllocationRange:
        assert isinstance(problem, Allocation)
        return AllocationRange(problem)

    def summarise(self, relaxed: AllocationRange, history: History[Any]) -> Curves:
        return relaxed.whole.curves(history)

    def best(self, relaxed: AllocationRange, summary: Curves) -> tuple[Shares, float]:
        """The knapsack recursion over bundles, once with the remainder still in hand and once with it given."""
        wanted = np.zeros(summary.bidders, dtype=np.int64)
        np.maximum.at(wanted, summary.bidder, np.minimum(relaxed.bundles, -(-summary.stop // relaxed.size)))
        count = min(relaxed.bundles, int(wanted.sum()))
        require_at_most(4.0 * count * summary.bidders, MAX_STATES, "states in the range", "Use --oracle mip.")
        plain, _ = _in_bundles(summary, relaxed.size, wanted, 0)
        topped, head_start = _in_bundles(summary, relaxed.size, wanted, relaxed.remainder)
        kept, given = [np.zeros(count + 1)], [np.zeros(count + 1)]
        for bidder in range(summary.bidders):
            takes_it = with_bidder(kept[-1], topped, bidder) + head_start[bidder]
            given.append(np.maximum(takes_it, with_bidder(given[-1], plain, bidder)))
            kept.append(with_bidder(kept[-1], plain, bidder))
        shares, before = [0] * summary.bidders, given
        for bidder in reversed(range(summary.bidders)):
            options, extra = splits(before[bidder], plain, bidder, count), 0
            with_it = splits(kept[bidder], topped, bidder, count) + head_start[bidder]
            if before is given and with_it.max() > options.max():
                options, extra, before = with_it, relaxed.remainder, kept
            bundles = first_best(options)
            shares[bidder], count = bundles * relaxed.size + extra, count - bundles
        return relaxed.whole.decode(shares), float(summary.worth(np.arange(len(shares)), np.array(shares)).sum())


def _in_bundles(curves: Curves, size: int, wanted: Ints, extra: int) -> tuple[Curves, Floats]:
    """The curves over whole bundles on top of `extra` units, and what those units alone are worth."""
    bidder, bundle = expand_ranges(np.zeros_like(wanted), wanted)
    gain = curves.worth(bidder, (bundle + 1) * size + extra) - curves.worth(bidder, bundle * size + extra)
    noise = 1e-14 * float(curves.reached.max(initial=0))
    first = np.flatnonzero((bundle == 0) | (np.abs(np.diff(gain, prepend=0)) > noise))
    lengths = np.diff(first, append=len(gain))
    slope = np.add.reduceat(gain, first) / lengths if len(first) else gain
    first, lengths, slope = first[slope > 0], lengths[slope > 0], slope[slope > 0]
    in_bundles = Curves(curves.bidders, curves.units, bidder[first], bundle[first], bundle[first] + lengths, slope)
    return in_bundles, curves.worth(np.arange(curves.bidders), np.array(extra))


ORACLE = MaximalInRange
