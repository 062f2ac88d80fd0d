"""The part of a log that a box of prices leaves in doubt. The rest of its revenue is linear within the box."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.reserves.blocks import FLAT, SLOPE, Lists, Rows

DEPTH = 10
"""Bids kept below the winners. Further down, every unit is taken to sell, which can only raise the bound."""


@Kernel
def keep_contested(
    log: Rows, lists: Lists, units: int, lowest: Ints, highest: Ints, kept: Rows, sums: Floats
) -> tuple[int, int, float, float]:
    """Copy to `kept` the bids that a box leaves in doubt, and add the rest of the revenue to `sums`.

    Each kept auction ends in a *floor*, which every unit is sure to fetch. With one unit, bids 9, 7, 5, 2 and a box in
    which 9 and 5 always clear, the rows are 9, 7, 5: the floor is 5, and (reserve - 7)⁺ is linear in the top reserve.
    Returns the number of auctions kept, the most bids of one name in one, the revenue up to the floors, and the size
    of all that was added.
    """
    last_auction, repeats = np.empty(len(lowest), np.int64), np.empty(len(lowest), np.int64)
    for axis in range(len(lowest)):
        last_auction[axis] = -1
    count, end, most_repeats = 0, 0, 1
    constant = size = 0.0
    for auction in range(len(log.weights)):
        first, weight, sure = end, log.weights[auction], 0
        floor, floor_place, cheapest, cheapest_place = 0.0, 0, np.inf, 0
        for row in range(log.starts[auction], log.starts[auction + 1]):
            axis, amount, place = log.axes[row], log.amounts[row], int(log.places[row])
            level = lists.levels[axis, place]
            if amount <= floor:
                break
            if level <= lowest[axis]:
                continue
            repeats[axis] = repeats[axis] + 1 if last_auction[axis] == auction else 0
            last_auction[axis] = auction
            sure += level > highest[axis]
            if sure > units or end - first == units + DEPTH:
                floor, floor_place = amount, place
                break
            if repeats[axis] > units:  # more of this name's bids than units clear whenever this one does
                continue
            kept.axes[end], kept.amounts[end], kept.places[end] = axis, amount, place
            end, most_repeats = end + 1, max(most_repeats, repeats[axis] + 1)
            if level > highest[axis]:
                if lists.prices[axis, lowest[axis]] < cheapest:
                    cheapest, cheapest_place = lists.prices[axis, lowest[axis]], lists.places[axis, lowest[axis]]
                if sure == units:
                    floor, floor_place = cheapest, cheapest_place
        kept.amounts[end], kept.places[end] = floor, floor_place
        constant += weight * units * floor
        below = min(first + units, end)
        losing = kept.amounts[below]
        for row in range(first, below):  # each of these pays (reserve - losing)⁺ more, if it clears
            axis = kept.axes[row]
            level, losing_level = lists.levels[axis, kept.places[row]], lists.levels[axis, kept.places[below]]
            if losing_level < level and losing_level <= highest[axis]:
                sums[axis, level, FLAT] -= weight * losing
                sums[axis, level, SLOPE] += weight
                sums[axis, losing_level, FLAT] += weight * losing
                sums[axis, losing_level, SLOPE] -= weight
                size += 4 * weight * lists.prices[axis, level - 1]
        if end - first > units and weight > 0:
            end, count = end + 1, count + 1
            kept.weights[count - 1], kept.starts[count] = weight, end
        else:
            end = first
    return count, most_repeats, constant, size + constant
