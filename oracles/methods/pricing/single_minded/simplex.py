"""The linear program that maximises a sum of tents over the prices.

It is solved by a dual simplex method with one active row for each item. Every row has a multiplier, and any
multipliers give a bound, so no error in the simplex steps can make a bound false.
"""

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.compiling.kernel import Kernel, LeanKernel
from gftpl_mip.oracles.methods.pricing.single_minded.basis import find_rates, pivot
from gftpl_mip.oracles.methods.pricing.single_minded.rows import TINY, Rows, cost_of
from gftpl_mip.oracles.methods.pricing.single_minded.tents import FALLING, PEAK, RIGHT, RISING

ACTIVE = 2
"""In place of a side: the row is in the basis, and is held at one of its tent's corners."""
_LEAST_PIVOT = 1e-7


class Program(NamedTuple):
    corner: Floats
    height: Floats
    slope: Floats
    """With the two above: each row's tent."""
    side: Ints
    """The side of its tent on which each row's cost should lie, or `ACTIVE`."""
    multiplier: Floats
    """What each row is charged for a unit of cost. On a side, that is the side's slope."""
    cost: Floats
    """Of each row's bundle, at the basis's prices."""
    active: Ints
    inverse: Floats
    """With `active`: the basis."""
    held_at: Ints
    """The corner of each active row."""


@Kernel
def fresh_basis(rows: Rows, side: Ints) -> tuple[Ints, Floats]:
    """The active rows and their inverse, built afresh from the items' own rows."""
    items, buyers = len(rows.highest), len(side) - len(rows.highest)
    active, inverse, along = np.arange(buyers, len(side)), np.eye(items), np.empty(items)
    for row in range(buyers):
        if side[row] == ACTIVE:
            find_rates(rows, inverse, row, along)
            place, largest = -1, _LEAST_PIVOT
            for other in range(items):
                if side[active[other]] != ACTIVE and abs(along[other]) > largest:
                    place, largest = other, abs(along[other])
            if place < 0:
                side[row] = RISING
            else:
                pivot(inverse, along, place)
                active[place] = row
    for place in range(items):
        side[active[place]] = ACTIVE
    return active, inverse


@LeanKernel
def solve(rows: Rows, program: Program, cutoff: float, prices: Floats, along: Floats, reach: Floats) -> None:
    """Until every row's cost lies on its side of its function, or the bound is under `cutoff`. Sets `prices`."""
    corner, side, inverse, active = program.corner, program.side, program.inverse, program.active
    bound = _start(rows, program, along)
    for _ in range(10 * len(side)):
        prices[:] = 0.0
        for place, row in enumerate(active):
            held = corner[row, program.held_at[place]]
            for item in range(len(prices) if held else 0):
                prices[item] += held * inverse[place, item]
        worst, excess = -1, TINY
        for row in range(len(side)):
            program.cost[row] = cost = cost_of(rows, row, prices)
            if side[row] != ACTIVE:
                outside = max(corner[row, side[row]] - cost, cost - corner[row, side[row] + 1])
                worst, excess = (row, outside) if outside > excess else (worst, excess)
        if worst < 0 or bound < cutoff:
            return
        find_rates(rows, inverse, worst, along)
        bound -= _step(program, worst, excess, bound - cutoff, along, reach)


@LeanKernel
def _start(rows: Rows, program: Program, pull: Floats) -> float:
    """Set the multipliers so that they cancel on every item, hold each active row where its own is best, and bound."""
    multiplier, slope, bound = program.multiplier, program.slope, 0.0
    pull[:] = 0.0
    for row, side in enumerate(program.side):
        if side != ACTIVE:
            program.side[row] = RISING if slope[row, RISING] == slope[row, FALLING] else side
            multiplier[row] = slope[row, side]
            bound += program.height[row, side] - multiplier[row] * program.corner[row, side]
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                pull[rows.item[entry]] += multiplier[row]
    for place, row in enumerate(program.active):
        own = 0.0
        for item in range(len(pull)):
            own -= pull[item] * program.inverse[place, item]
        held_at = int(own <= slope[row, RISING]) + int(own <= slope[row, FALLING])
        multiplier[row], program.held_at[place] = own, held_at
        bound += program.height[row, held_at] - own * program.corner[row, held_at]
    return float(bound)


@LeanKernel
def _step(program: Program, row: int, excess: float, enough: float, along: Floats, reach: Floats) -> float:
    """Move the row's multiplier for as long as the bound falls, and return by how much it fell.

    It falls at the rate `excess`, which drops each time some row's best corner changes. The row at which the rate
    reaches 0 takes a side, and this one becomes active in its place. This is the long-step ratio test.
    """
    corner, slope, active, held_at = program.corner, program.slope, program.active, program.held_at
    sign = 1 if program.cost[row] < corner[row, program.side[row]] else -1
    own_corner = program.side[row] + (sign < 0)
    own_reach = slope[row, RISING] - slope[row, FALLING] if own_corner == PEAK else np.inf
    moved, fallen = 0.0, 0.0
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
        if excess <= TINY / 2:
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
        pivot(program.inverse, along, place)
        active[place], held_at[place], program.side[row] = row, own_corner, ACTIVE
    return float(fallen)


@LeanKernel
def _reach(program: Program, place: int, rate: float) -> float:
    """How long an active row's multiplier can move at this rate before another corner is better."""
    row, crossed = program.active[place], program.held_at[place] - (rate > 0)
    if abs(rate) < _LEAST_PIVOT or crossed < RISING or crossed > FALLING:
        return math.inf
    return float((program.slope[row, crossed] - program.multiplier[row]) / rate)


@Kernel
def safe_bound(rows: Rows, program: Program) -> float:
    """Each buyer picks his best corner at his multiplier, and each price its best end. Rounding is allowed for.

    At a multiplier of 1/4, a tent that peaks at a payment of 4 counts 4 - 1. Its one item, if it can cost 12, adds 3.
    """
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
        bound += max(0.0, pull[item]) * program.corner[buyers + item, RIGHT]
    return float(bound + 4 * EPSILON * len(rows.budget) * size) if math.isfinite(bound) else math.inf
