"""Kernels that score reserves on a large log. They read each auction only down to its first losing bid."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.problems.auctions.bids import Bids


def revenues(bids: Bids, reserves: Floats, units: int) -> Floats:
    """What each auction earns."""
    earned = np.empty(len(bids))
    score = _score.for_steps(len(bids.axes))
    score(bids.starts, bids.axes, np.ascontiguousarray(bids.amounts), reserves, min(units, len(bids.axes)), earned)
    return earned


@Kernel
def _score(starts: Ints, axes: Ints, amounts: Floats, reserves: Floats, units: int, earned: Floats) -> None:
    for auction in range(len(earned)):
        row, winners, losing, total = starts[auction], 0, 0.0, 0.0
        while row < starts[auction + 1]:
            if amounts[row] >= reserves[axes[row]]:
                if winners == units:
                    losing = amounts[row]
                    break
                winners += 1
            row += 1
        for winner in range(starts[auction], row):
            if amounts[winner] >= reserves[axes[winner]]:
                total += max(reserves[axes[winner]], losing)
        earned[auction] = total
