"""Every name's revenue at every price, from one pass over a large log."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.reserves.blocks import FLAT, SLOPE, Blocks, Lists, Rows, table_of
from gftpl_mip.processes.deadline import checkpoint


def sweep_all(log: Blocks, choice: Ints) -> Floats:
    """For each axis, the revenue of each option with the other reserves held still, up to one constant an axis."""
    prices = log.lists.prices
    sums = np.zeros((len(prices), prices.shape[1] + 1, 2))
    for rows in log.rows:
        checkpoint()
        _add_sweeps.for_steps(4 * len(rows.axes))(rows, log.lists, log.units, choice, sums)
    return table_of(sums, prices)


@Kernel
def _add_sweeps(log: Rows, lists: Lists, units: int, choice: Ints, sums: Floats) -> None:
    """For each name that can matter in an auction, replay it as one after another of the name's bids clears.

    Against rivals who clear with 7 and 4, a bid of 9 earns max(price, 7) at prices up to 9. Above, the rivals pay 4.
    """
    starts, weights, axes, amounts, places = log
    last_auction = np.empty(len(choice), np.int64)
    for axis in range(len(choice)):
        last_auction[axis] = -1
    for auction in range(len(weights)):
        first, stop, cleared = starts[auction], starts[auction + 1], 0
        for row in range(first, stop):
            if cleared > units:
                break
            axis, weight = axes[row], weights[auction]
            cleared += lists.levels[axis, places[row]] > choice[axis]
            if last_auction[axis] == auction:
                continue
            last_auction[axis], upper = auction, lists.prices.shape[1]
            while upper > 0:  # at the options from `lower` up to `upper`, the same bids clear
                lower, own_winners, loser, rivals_pay = _replay(log, lists, units, choice, first, stop, axis, upper)
                losing, losing_place = (amounts[loser], int(places[loser])) if loser < stop else (0.0, 0)
                bend = min(upper, max(lower, int(lists.levels[axis, losing_place])))
                sums[axis, upper, FLAT] += weight * rivals_pay
                sums[axis, upper, SLOPE] += weight * own_winners
                sums[axis, bend, SLOPE] -= weight * own_winners
                sums[axis, bend, FLAT] += weight * own_winners * losing
                sums[axis, lower, FLAT] -= weight * (rivals_pay + own_winners * losing)
                upper = lower


@Kernel
def _replay(
    log: Rows, lists: Lists, units: int, choice: Ints, first: int, stop: int, axis: int, upper: int
) -> tuple[int, int, int, float]:
    """With `axis` at option `upper - 1`: how low it can go with no change in who wins or loses first, how many units
    it wins, the row of the first losing bid, and what its rivals pay."""
    row, lower, winners, own_winners, losing, rivals_pay = first, 0, 0, 0, 0.0, 0.0
    while row < stop:
        own, level = log.axes[row] == axis, int(lists.levels[log.axes[row], log.places[row]])
        if level >= upper if own else level > choice[log.axes[row]]:
            if winners == units:
                losing = log.amounts[row]
                break
            winners, own_winners = winners + 1, own_winners + own
        elif own:
            lower = max(lower, level)
        row += 1
    for winner in range(first, row):
        rival = log.axes[winner]
        if rival != axis and lists.levels[rival, log.places[winner]] > choice[rival]:
            rivals_pay += max(lists.prices[rival, choice[rival]], losing)
    return lower, own_winners, row, rivals_pay
