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


@Kernel
def tents(rows: Rows, status: Ints) -> tuple[Floats, Floats, Floats]:
    corner, height, slope = np.zeros((len(status), 3)), np.zeros((len(status), 3)), np.zeros((len(status), 2))
    for row, most in enumerate(most_costs(rows, status)):
        budget, weight = rows.budget[row], rows.weight[row]
        if status[row] == PASSES:
            corner[row, 0], corner[row, 1], corner[row, 2] = budget, max(budget, most), max(budget, most)
        elif status[row] == BUYS or most <= budget + TINY or weight == 0:
            corner[row, 1] = corner[row, 2] = most
            height[row, 1] = height[row, 2] = weight * most
            slope[row, 0] = slope[row, 1] = weight
        else:
            corner[row, 1], corner[row, 2], height[row, 1] = budget, max(most, 1.001 * budget), weight * budget
            slope[row, 0], slope[row, 1] = weight, -weight * budget / (corner[row, 2] - budget)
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
