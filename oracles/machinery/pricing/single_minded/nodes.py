"""The nodes of a tree that branches on whether a buyer buys, each bounded by a linear program over the prices alone.

A buyer with a budget of 4 pays his bundle's cost up to 4, and then nothing. If the bundle can cost at most 12, the
least concave function above that rises to 4 and falls to 0 at 12. The program maximises the sum of these functions.
Each buyer who must buy caps what other bundles can cost, which steepens their fall: that is what makes branching pay.

It is solved by a dual simplex method with one active row for each item. Every row has a multiplier, and any
multipliers give a bound, so no error in the simplex steps can make a bound false.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.compiled import Kernel, LeanKernel
from gftpl_mip.core.precision import EPSILON
from gftpl_mip.oracles.machinery.pricing.single_minded.rows import Rows

Codes = NDArray[np.int8]
FREE, BUYS, PASSES = range(3)
RISING, FALLING, ACTIVE = range(3)
"""A row lies on one of its function's two sides, or is active and held at one of the three corners."""
_TINY, _LEAST_PIVOT = 1e-10, 1e-7


class Nodes(NamedTuple):
    codes: Codes
    """For each node and row: 3 times the buyer's status, plus where the row lies."""
    bound: Floats
    branch: Ints
    """The buyer to branch on; -1 if the program's optimum is a true revenue."""


class Program(NamedTuple):
    corner: Floats
    height: Floats
    slope: Floats
    """With the two above: each row's three corners, its function there, and the slopes between them."""
    side: Ints
    multiplier: Floats
    cost: Floats
    active: Ints
    inverse: Floats
    """Its k-th line is how the prices move when the k-th active row's cost rises by 1 and the others' stay."""
    held_at: Ints
    """The corner of each active row."""


@Kernel
def expand(rows: Rows, parents: Nodes, children: Nodes, cutoff: float, best: Floats) -> None:
    """Write two children for each parent. `best` holds prices and then their revenue, and is improved in place."""
    count, items = len(rows.budget), len(rows.highest)
    prices, along, reach = np.empty(items), np.empty(items), np.empty(items)
    for parent in range(len(parents.bound)):
        before, side = np.empty(count, np.int64), np.empty(count, np.int64)
        for row in range(count):
            before[row], side[row] = divmod(parents.codes[parent, row], 3)
        active, inverse = _basis(rows, side)
        for child in range(2 * parent, 2 * parent + 2):
            status = _decided(rows, before, parents.branch[parent], BUYS if child % 2 else PASSES)
            corner, height, slope = _functions(rows, status)
            basis = active.copy(), inverse.copy(), np.zeros(items, np.int64)
            program = Program(corner, height, slope, side.copy(), np.zeros(count), np.zeros(count), *basis)
            _solve(rows, program, cutoff, prices, along, reach)
            children.bound[child] = min(parents.bound[parent], _safe_bound(rows, program))
            children.branch[child] = _branch(rows, program, prices, best)
            if children.branch[child] < 0 and children.bound[child] > (1 + 100 * _TINY) * max(cutoff, best[-1]):
                steepest = slope[:, 1].argmin()  # the steps have failed, so any open buyer will do
                children.branch[child] = steepest if slope[steepest, 1] < 0 else -1
            for row in range(count):
                children.codes[child, row] = 3 * status[row] + program.side[row]


@Kernel
def _decided(rows: Rows, before: Ints, buyer: int, decision: int) -> Ints:
    """If he cannot afford his bundle, neither can anyone who wants all of it with no more to spend."""
    status, wanted = before.copy(), np.zeros(len(rows.highest))
    status[buyer] = decision
    for entry in range(rows.starts[buyer], rows.starts[buyer + 1]):
        wanted[rows.item[entry]] = 1.0
    size = _total(rows, buyer, wanted)
    for row in range(len(status) - len(wanted) if decision == PASSES else 0):
        if status[row] == FREE and rows.budget[row] <= rows.budget[buyer] and _total(rows, row, wanted) == size:
            status[row] = PASSES
    return status


@Kernel
def _functions(rows: Rows, status: Ints) -> tuple[Floats, Floats, Floats]:
    corner, height, slope = np.zeros((len(status), 3)), np.zeros((len(status), 3)), np.zeros((len(status), 2))
    for row, most in enumerate(_most_costs(rows, status)):
        budget, weight = rows.budget[row], rows.weight[row]
        if status[row] == PASSES:
            corner[row, 0], corner[row, 1], corner[row, 2] = budget, max(budget, most), max(budget, most)
        elif status[row] == BUYS or most <= budget + _TINY or weight == 0:
            corner[row, 1] = corner[row, 2] = most
            height[row, 1] = height[row, 2] = weight * most
            slope[row, 0] = slope[row, 1] = weight
        else:
            corner[row, 1], corner[row, 2], height[row, 1] = budget, max(most, 1.001 * budget), weight * budget
            slope[row, 0], slope[row, 1] = weight, -weight * budget / (corner[row, 2] - budget)
    return corner, height, slope


@Kernel
def _most_costs(rows: Rows, status: Ints) -> Floats:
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
            if saving[chosen] <= _TINY:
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


@Kernel
def _basis(rows: Rows, side: Ints) -> tuple[Ints, Floats]:
    """The active rows and their inverse, built afresh from the items' own rows."""
    items, buyers = len(rows.highest), len(side) - len(rows.highest)
    active, inverse, along = np.arange(buyers, len(side)), np.eye(items), np.empty(items)
    for row in range(buyers):
        if side[row] == ACTIVE:
            _rates(rows, inverse, row, along)
            place, largest = -1, _LEAST_PIVOT
            for other in range(items):
                if side[active[other]] != ACTIVE and abs(along[other]) > largest:
                    place, largest = other, abs(along[other])
            if place < 0:
                side[row] = RISING
            else:
                _pivot(inverse, along, place)
                active[place] = row
    for place in range(items):
        side[active[place]] = ACTIVE
    return active, inverse


@LeanKernel
def _solve(rows: Rows, program: Program, cutoff: float, prices: Floats, along: Floats, reach: Floats) -> None:
    """Until every row's cost lies on its side of its function, or the bound is under `cutoff`. Sets `prices`."""
    corner, side, inverse, active = program.corner, program.side, program.inverse, program.active
    bound = _start(rows, program, along)
    for _ in range(10 * len(side)):
        prices[:] = 0.0
        for place, row in enumerate(active):
            held = corner[row, program.held_at[place]]
            for item in range(len(prices) if held else 0):
                prices[item] += held * inverse[place, item]
        worst, excess = -1, _TINY
        for row in range(len(side)):
            program.cost[row] = cost = _total(rows, row, prices)
            if side[row] != ACTIVE:
                outside = max(corner[row, side[row]] - cost, cost - corner[row, side[row] + 1])
                worst, excess = (row, outside) if outside > excess else (worst, excess)
        if worst < 0 or bound < cutoff:
            return
        _rates(rows, inverse, worst, along)
        bound -= _step(program, worst, excess, bound - cutoff, along, reach)


@LeanKernel
def _start(rows: Rows, program: Program, pull: Floats) -> float:
    """Set the multipliers so that they cancel on every item, hold each active row where its own is best, and bound."""
    multiplier, slope, bound = program.multiplier, program.slope, 0.0
    pull[:] = 0.0
    for row, side in enumerate(program.side):
        if side != ACTIVE:
            program.side[row] = RISING if slope[row, 0] == slope[row, 1] else side
            multiplier[row] = slope[row, side]
            bound += program.height[row, side] - multiplier[row] * program.corner[row, side]
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                pull[rows.item[entry]] += multiplier[row]
    for place, row in enumerate(program.active):
        own = 0.0
        for item in range(len(pull)):
            own -= pull[item] * program.inverse[place, item]
        held_at = int(own <= slope[row, 0]) + int(own <= slope[row, 1])
        multiplier[row], program.held_at[place] = own, held_at
        bound += program.height[row, held_at] - own * program.corner[row, held_at]
    return float(bound)


@LeanKernel
def _step(program: Program, row: int, excess: float, enough: float, along: Floats, reach: Floats) -> float:
    """Move the row's multiplier for as long as the bound falls, and return by how much it fell.

    It falls at the rate `excess`, which drops each time some row's best corner changes. The row at which the rate
    reaches 0 takes a side, and this one becomes active in its place.
    """
    corner, slope, active, held_at = program.corner, program.slope, program.active, program.held_at
    sign = 1 if program.cost[row] < corner[row, program.side[row]] else -1
    own_corner = program.side[row] + (sign < 0)
    own_reach, moved, fallen = slope[row, 0] - slope[row, 1] if own_corner == 1 else np.inf, 0.0, 0.0
    for place in range(len(active)):
        reach[place] = _reach(program, place, -sign * along[place])
    while True:
        place, nearest = -1, own_reach
        for other in range(len(active)):
            if reach[other] < nearest:
                place, nearest = other, reach[other]
        if nearest == np.inf:  # no prices satisfy this node, and the bound falls without end
            place, moved, fallen = -1, moved + (1 + enough) / excess, np.inf
            break
        moved, fallen = nearest, fallen + excess * (nearest - moved)
        turning, rate = (row, float(sign)) if place < 0 else (active[place], -sign * along[place])
        crossed = (own_corner if place < 0 else held_at[place]) - (rate > 0)
        excess -= abs(rate) * (corner[turning, crossed + 1] - corner[turning, crossed])
        if excess <= _TINY / 2:
            program.side[turning] = crossed
            break
        if place < 0:
            own_corner, own_reach = own_corner - sign, np.inf
        else:
            held_at[place] += -1 if rate > 0 else 1
            reach[place] = _reach(program, place, rate)
    for other in range(len(active)):
        program.multiplier[active[other]] -= sign * along[other] * moved
    program.multiplier[row] += sign * moved
    if place >= 0:
        _pivot(program.inverse, along, place)
        active[place], held_at[place], program.side[row] = row, own_corner, ACTIVE
    return float(fallen)


@LeanKernel
def _reach(program: Program, place: int, rate: float) -> float:
    """How long an active row's multiplier can move at this rate before another corner is better."""
    row, crossed = program.active[place], program.held_at[place] - (rate > 0)
    if abs(rate) < _LEAST_PIVOT or crossed < 0 or crossed > 1:
        return math.inf
    return float((program.slope[row, crossed] - program.multiplier[row]) / rate)


@LeanKernel
def _rates(rows: Rows, inverse: Floats, row: int, along: Floats) -> None:
    """How this row's cost moves with each active row's."""
    for place in range(len(along)):
        along[place] = _total(rows, row, inverse[place])


@LeanKernel
def _total(rows: Rows, row: int, prices: Floats) -> float:
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += prices[rows.item[entry]]
    return total


@LeanKernel
def _pivot(inverse: Floats, along: Floats, place: int) -> None:
    line = inverse[place]
    for item in range(len(line)):
        line[item] /= along[place]
    for other in range(len(line)):
        changed, rate = inverse[other], along[other]
        for item in range(len(line) if rate and other != place else 0):
            changed[item] -= rate * line[item]


@Kernel
def _safe_bound(rows: Rows, program: Program) -> float:
    """Each buyer picks his best corner at his multiplier, and each price its best end. Rounding is allowed for."""
    buyers, pull, bound, size = len(rows.budget) - len(rows.highest), np.zeros(len(rows.highest)), 0.0, 0.0
    for row in range(buyers):
        multiplier, best = program.multiplier[row], -np.inf
        for at in range(3):
            best = max(best, program.height[row, at] - multiplier * program.corner[row, at])
        bound += best
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            pull[rows.item[entry]] += multiplier
            size += (abs(multiplier) + rows.weight[row]) * rows.highest[rows.item[entry]]
    for item in range(len(pull)):
        bound += max(0.0, pull[item]) * program.corner[buyers + item, 2]
    return float(bound + 4 * EPSILON * len(rows.budget) * size) if math.isfinite(bound) else math.inf


@LeanKernel
def _branch(rows: Rows, program: Program, prices: Floats, best: Floats) -> int:
    """The buyer for whom both children should fall most.

    If he buys, his bundle's cost and its cap come down to his budget. If he passes, what is wrongly counted as paid
    goes: by him, and by those who want the same bundle for less.
    """
    chosen, highest, revenue, counted = -1, 0.0, 0.0, 0.0
    for row, cost in enumerate(program.cost):
        over, room = cost - rows.budget[row], program.corner[row, 2] - rows.budget[row]
        counted *= rows.bundle[row] == rows.bundle[row - 1]
        if over <= 10 * _TINY:
            revenue += rows.weight[row] * cost
        elif program.slope[row, 1] < 0:
            counted += max(0.0, program.slope[row, 1] * (over - room))
            if over * room * math.sqrt(counted) > highest:
                chosen, highest = row, over * room * math.sqrt(counted)
    for price in prices:
        revenue *= price > -_TINY
    for item in range(len(best) if revenue > best[-1] else 0):
        best[item] = prices[item] if item < len(prices) else revenue
    return chosen
