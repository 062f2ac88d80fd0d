"""Kernels that score reserves on a large log. They read each auction only down to its first losing bid."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.problems.auctions.bids import Bids


def revenues(bids: Bids, reserves: Floats, units: int) -> Floats:
    """What each auction earns."""
    earned = np.empty(len(bids))
    score = _score.for_steps(len(bids.axes))
    score(bids.starts, bids.axes, np.ascontiguousarray(bids.amounts), reserves, min(units, len(bids.axes)), earned)
    return earned


@LeanKernel
def _score(starts: Ints, axes: Ints, amounts: Floats, reserves: Floats, units: int, earned: Floats) -> None:
    for auction in range(len(earned)):
        earned[auction] = auction_revenue(units, axes, amounts, reserves, starts[auction], starts[auction + 1])


@LeanKernel
def auction_revenue(units: int, names: Ints, amounts: Floats, reserves: Floats, top: int, stop: int) -> float:
    """Of the auction whose bids, highest first, are in the rows from `top` up to `stop`.

    With one unit and bids of 9, 6 and 4, of which the 6 fails, the winner pays the larger of his reserve and 4.
    """
    loser, revenue = first_loser(units, names, amounts, reserves, top, stop), 0.0
    losing = amounts[loser] if loser < stop else 0.0
    for winner in range(top, loser):
        if amounts[winner] >= reserves[names[winner]]:
            revenue += max(reserves[names[winner]], losing)
    return revenue


@LeanKernel
def first_loser(units: int, names: Ints, amounts: Floats, reserves: Floats, top: int, stop: int) -> int:
    """The row of the highest bid that clears and does not win, or `stop` if there is none."""
    row, winners = top, 0
    while row < stop:
        if amounts[row] >= reserves[names[row]]:
            if winners == units:
                break
            winners += 1
        row += 1
    return row
