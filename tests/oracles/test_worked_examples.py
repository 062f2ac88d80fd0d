"""The examples that the manual and the docstrings work out in words, put through the code that they explain."""

import numpy as np
from pytest import approx

import gftpl_mip as g
from gftpl_mip.oracles.methods.allocation.states import _merged
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows
from gftpl_mip.oracles.methods.pricing.single_minded.tents import BUYS, FREE, most_costs, tents
from gftpl_mip.oracles.methods.pricing.unit_demand.cells import Cells
from gftpl_mip.processes.deadline import Deadline


def with_option(pairs, weight, value):
    states = np.array([[*pair, 0, -1] for pair in pairs])
    merged = _merged(states, states, 0, weight, value, 10, np.empty((2 * len(states), 4), np.int64))
    return [tuple(state[:2]) for state in merged.tolist()]


def test_knapsack_states():
    assert with_option([(0, 0), (3, 5)], 2, 6) == [(0, 0), (2, 6), (5, 11)]
    after_bob = with_option([(0, 0), (4, 10), (7, 15)], 3, 8)
    assert after_bob == [(0, 0), (3, 8), (4, 10), (7, 18), (10, 23)]
    assert with_option(after_bob[1:], 6, 14)[-1] == (10, 24)


def offers_of(*buyers):
    problem = g.ContinuousPricing({item for buyer in buyers for bundle in buyer for item in bundle.split("+")})
    return problem.offers(g.History([list(buyers)]))


def test_fees_lower_the_bound_from_8_to_6():
    cells, bounds = Cells(offers_of({"a": 3}, {"a": 5}), np.zeros(1)), []
    for _ in range(10):
        cells.prune(6, 1e-4)
        bounds.append(cells.bound)
        cells.sweep(1e-4, 1.0, Deadline())
    assert (bounds[0], bounds[-1]) == approx((8, 6), abs=1e-3)


def test_a_tent_rises_to_the_budget_and_falls_to_0_at_the_highest_cost():
    for budget, most in (6, 10), (4, 12):
        rows = Rows.of(offers_of({"a": budget}, {"a": most}))
        corner, height, slope = (one[0] for one in tents(rows, np.full(3, FREE)))
        assert [*corner * most, *height * most] == approx([0, budget, most, 0, budget, 0])
        assert slope == approx([1, -budget / (most - budget)])


def test_those_who_buy_cap_what_other_bundles_cost():
    rows = Rows.of(offers_of({"a+b": 5}, {"c": 2}, {"a+b+c": 20}))
    status = np.where((rows.budget > 0) & (rows.budget < 1), BUYS, FREE)
    assert most_costs(rows, status)[rows.budget.argmax()] * 20 == approx(7)
