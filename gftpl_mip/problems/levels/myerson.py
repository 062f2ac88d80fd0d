"""Myerson's optimal revenue: the benchmark that level auctions approach (section 4.2)."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import amount
from gftpl_mip.errors import InputError


def myerson_revenue(distributions: Iterable[Mapping[float, float]]) -> float:
    """The most that a truthful auction of one item can expect from independent bidders.

    Each distribution maps a bidder's values to their probabilities. Irregular ones are ironed.

    >>> myerson_revenue([{1: 0.5, 3: 0.5}, {1: 0.5, 3: 0.5}])
    2.25
    """
    bidders = [_ironed_virtual_values(one) for one in distributions]
    steps = np.unique(np.concatenate([[0.0], *(np.maximum(virtual, 0) for virtual, _ in bidders)]))
    all_at_most = np.prod([(virtual <= steps[:, None]) @ chance for virtual, chance in bidders], axis=0)
    return float(np.sum(np.diff(steps) * (1 - np.atleast_1d(all_at_most)[:-1])))


def _ironed_virtual_values(distribution: Mapping[float, float]) -> tuple[Floats, Floats]:
    """The slopes of the revenue curve's concave hull, and the probability of each."""
    pairs = [(amount(value, "A value"), amount(chance, "A probability")) for value, chance in distribution.items()]
    if not math.isclose(total := sum(chance for _, chance in pairs), 1.0, rel_tol=1e-9):
        raise InputError(f"A bidder's probabilities add up to {total}. Make them add up to 1.")
    hull: list[tuple[float, float]] = []  # (revenue added, probability)
    sold = revenue = 0.0
    for value, chance in sorted((pair for pair in pairs if pair[1] > 0), reverse=True):
        sold += chance
        hull.append((value * sold - revenue, chance))
        revenue = value * sold
        while len(hull) > 1 and hull[-1][0] / hull[-1][1] > hull[-2][0] / hull[-2][1]:
            hull[-2:] = [(hull[-2][0] + hull[-1][0], hull[-2][1] + hull[-1][1])]
    added, chances = np.array(hull).T
    return added / chances, chances
