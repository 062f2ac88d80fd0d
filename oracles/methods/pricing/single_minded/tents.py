"""Concave functions that lie above what single-minded buyers pay.

A buyer with a budget of 4 pays his bundle's cost up to 4, and then nothing. If the bundle can cost at most 12, the
least concave function above that rises to 4 and falls to 0 at 12. A node's program maximises their sum.
Each buyer who must buy caps what other bundles can cost, which steepens their fall: that is what makes branching pay.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.pricing.single_minded.rows import TINY, Rows

FREE, BUYS, PASSES = range(3)
"""What a node has decided about a buyer."""
LEFT, PEAK, RIGHT = range(3)
"""A tent's corners, which are its breakpoints: the least cost of the bundle, where the slope changes, and the most."""
RISING, FALLING = range(2)
"""A tent's sides. Side k runs from corner k to corner k + 1."""
_LEAST_WIDTH = 1.001  # of a falling tent, in budgets, so that its slope stays moderate


@Kernel
def tents(rows: Rows, status: Ints) -> tuple[Floats, Floats, Floats]:
    """For each row: the bundle's cost at each corner, the payment there, and the slope of each side.

    The buyer above has corners at 0, 4 and 12, heights of 0, 4 and 0, and slopes of 1 and -1/2.
    If he must buy, only the rising side is left. If he must pass, the tent lies flat at 0 from 4 to 12.
    """
    corner, height, slope = np.zeros((len(status), 3)), np.zeros((len(status), 3)), np.zeros((len(status), 2))
    for row, most in enumerate(most_costs(rows, status)):
        budget, weight = rows.budget[row], rows.weight[row]
        always_pays = status[row] == BUYS or most <= budget + TINY or weight == 0
        if status[row] == PASSES:
            corner[row, LEFT] = budget
            corner[row, PEAK] = corner[row, RIGHT] = max(budget, most)
        elif always_pays:
            corner[row, PEAK] = corner[row, RIGHT] = most
            height[row, PEAK] = height[row, RIGHT] = weight * most
            slope[row, RISING] = slope[row, FALLING] = weight
        else:
            full_payment, highest_cost = weight * budget, max(most, _LEAST_WIDTH * budget)
            corner[row, PEAK], height[row, PEAK] = budget, full_payment
            corner[row, RIGHT] = highest_cost
            slope[row, RISING], slope[row, FALLING] = weight, -full_payment / (highest_cost - budget)
    return corner, height, slope


@Kernel
def most_costs(rows: Rows, status: Ints) -> Floats:
    """The most that each row can cost, by covering its items greedily with the bundles of those who buy.

    If a + b must sell for 5, and c for 2, then a + b + c costs at most 7, though a and b may each cost 5.
    """
    buying, highest = np.flatnonzero(status == BUYS), rows.highest.copy()
    holders, held = np.empty((len(highest), len(buying)), np.int64), np.zeros(len(highest), np.int64)
    for place, buyer in enumerate(buying):
        for entry in range(rows.starts[buyer], rows.starts[buyer + 1]):
            item = rows.item[entry]
            highest[item], holders[item, held[item]] = min(highest[item], rows.budget[buyer]), place
            held[item] += 1
    most, saving, covered = np.zeros(len(status)), np.empty(len(buying)), np.full(len(highest), -1)
    for row in range(len(status)):
        for place in range(len(buying)):
            saving[place] = -rows.budget[buying[place]]
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            for holder in range(held[rows.item[entry]] * (status[row] == FREE)):
                saving[holders[rows.item[entry], holder]] += highest[rows.item[entry]]
        while len(buying):
            chosen = saving.argmax()
            if saving[chosen] <= TINY:
                break
            most[row] += rows.budget[buying[chosen]]
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                item, holds = rows.item[entry], False
                for holder in range(held[item] * (covered[item] != row)):
                    holds |= holders[item, holder] == chosen
                for holder in range(held[item] * holds):
                    saving[holders[item, holder]] -= highest[item]
                    covered[item] = row
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            most[row] += highest[rows.item[entry]] * (covered[rows.item[entry]] != row)
        if status[row] == BUYS:
            most[row] = min(most[row], rows.budget[row])
    return most
