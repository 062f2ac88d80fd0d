"""Annealing over the price vectors at which as many buyers pay their whole budget, or prices are 0, as there are items.

Some best prices are such a vertex. A move lets go of one of those equations, and follows the line that the others
leave open until it meets another: mostly the nearest, sometimes one further on.
"""

import math

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel, LeanKernel
from gftpl_mip.oracles.methods.pricing.single_minded.basis import find_rates, pivot
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows, cost_of

_TINY, _LEAST_RATE = 1e-9, 1e-5
_FURTHER = 3.0  # a move passes about so many equations, and more where buyers are many and items few


@Kernel
def walk(rows: Rows, active: Ints, inverse: Floats, draws: Floats, temperature: float, best: Floats) -> None:
    """One move for each row of three uniform draws. `best` holds prices and then their revenue.

    `active` and `inverse` are the basis. With a = 2 and a + b = 5 active, letting go of the first slides along
    a + b = 5, until another buyer's budget is met exactly or a price is 0.
    """
    items, cost, rate = len(active), np.empty(len(rows.budget)), np.empty(len(rows.budget))
    prices, along = np.zeros(items), np.empty(items)
    further = min(10 * _FURTHER, max(_FURTHER, len(cost) / items / 2))
    for place in range(items):
        for item in range(items):
            prices[item] += rows.budget[active[place]] * inverse[place, item]
    _costs(rows, prices, cost)
    revenue = _revenue(rows, cost, cost, 0.0)
    for move in range(len(draws)):
        place, falls = divmod(int(2 * items * draws[move, 0]), 2)
        sign = -1.0 if falls and rows.weight[active[place]] else 1.0
        _costs(rows, inverse[place], rate)
        row, step = _crossing(rows, cost, rate, sign, int(-further * math.log(1 - draws[move, 1])))
        earned = _revenue(rows, cost, rate, step)
        if row < 0 or earned < revenue + temperature * math.log(1 - draws[move, 2]):
            continue
        for other in range(len(cost)):
            cost[other] += step * rate[other]
        find_rates(rows, inverse, row, along)
        pivot(inverse, along, place)
        active[place], revenue = row, earned
        for item in range(items + 1 if revenue > best[-1] else 0):
            best[item] = cost[len(cost) - items + item] if item < items else revenue


@Kernel
def _crossing(rows: Rows, cost: Floats, rate: Floats, sign: float, passed: int) -> tuple[int, float]:
    """The row met after passing so many, or before if a price reaches 0; and the signed step to it."""
    met, reached = -1, 0.0
    for _ in range(passed + 1):
        nearest, step = -1, math.inf
        for row in range(len(cost)):
            speed = sign * rate[row]
            distance = (rows.budget[row] - cost[row]) / speed if abs(speed) > _LEAST_RATE else math.inf
            if distance < step and (distance > reached + _TINY if rows.weight[row] else speed < 0):
                nearest, step = row, distance
        if nearest < 0:
            break
        met, reached = nearest, step
        if rows.weight[met] == 0:
            break
    return met, sign * reached


@LeanKernel
def _costs(rows: Rows, prices: Floats, costs: Floats) -> None:
    for row in range(len(costs)):
        costs[row] = cost_of(rows, row, prices)


@Kernel
def _revenue(rows: Rows, cost: Floats, rate: Floats, step: float) -> float:
    revenue = 0.0
    for row in range(len(cost)):
        moved = cost[row] + step * rate[row]
        revenue += rows.weight[row] * moved * (moved <= rows.budget[row] + _TINY)
    return revenue
