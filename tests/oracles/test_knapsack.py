import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.oracles.methods.allocation.items import Knapsack
from gftpl_mip.oracles.methods.allocation.relaxation import bound_by_count
from gftpl_mip.oracles.methods.allocation.search import Search
from gftpl_mip.processes.deadline import Deadline
from tests import rules
from tests.conftest import seeds


def allocation(wants, units):
    names = [f"b{at:03}" for at in range(len(wants))]
    return g.Allocation(names, units), g.History([dict(zip(names, wants, strict=True))])


def lumps(rng, bidders, options, scale=1):
    """Values close to the quantities, so that many allocations tie or nearly do."""
    fee = int(rng.integers(-1, 3))
    sizes = [rng.integers(2, 12, rng.integers(1, options + 1)) * scale + rng.integers(3) for _ in range(bidders)]
    wants = [{"values": [[int(q), int(q + fee + rng.integers(2))] for q in own]} for own in sizes]
    return wants, int(sum(own.max() for own in sizes) * rng.uniform(0.2, 0.7)) + 1


def best_of_lumps(wants, units):
    choices = product(*([[0, 0], *want["values"]] for want in wants))
    return max(sum(value for _, value in one) for one in choices if sum(size for size, _ in one) <= units)


@pytest.mark.parametrize(("bidders", "options", "scale"), [(9, 1, 1), (9, 1, 10**13), (5, 3, 1), (5, 3, 10**9)])
def test_lumps_of_any_size_are_packed_best_and_narrow_lists_keep_a_true_bound(bidders, options, scale):
    for seed in seeds(6, 15):
        wants, units = lumps(np.random.default_rng(seed), bidders, options, scale)
        (problem, history), best = allocation(wants, units), best_of_lumps(wants, units)
        found = g.make_oracle("knapsack").solve(problem, history)
        assert (found.value, found.bound) == (best, best)
        knapsack = Knapsack.of(problem.curves(history), 1.0)
        for width, tolerance in (1, 0), (2, 0), (3, 1):
            search = Search(knapsack, tolerance, [width])
            search.run(Deadline(), lambda: None)
            assert rules.value(problem, problem.decode(search.shares), history) == search.profit * knapsack.unit
            assert search.profit * knapsack.unit <= best <= search.bound * knapsack.unit
        assert bound_by_count(knapsack.items, round(best / knapsack.unit)) * knapsack.unit >= best


@pytest.mark.parametrize("weight", [1, 0.25, np.pi])
def test_ramps_steps_and_falling_prices_agree_with_the_recursion_over_units(weight):
    for seed in seeds(12, 30):
        rng, names = np.random.default_rng(seed), list("abcde")

        def demand(rng=rng):
            rows = [[int(rng.integers(1, 9)), int(rng.integers(12)) / 10] for _ in range(rng.integers(1, 4))]
            return {"values" if rng.random() < 0.4 else "unit_prices": rows}

        problem = g.Allocation(names, int(rng.integers(1, 45)))
        history = g.History([{name: demand() for name in names if rng.random() < 0.7} for _ in "12"], [1, weight])
        found, best = (g.make_oracle(name).solve(problem, history) for name in ("knapsack", "dp"))
        assert (found.value, found.status) == (approx(best.value, rel=1e-13), "optimal")


def test_a_ramp_is_left_part_way_whatever_its_length():
    wants = [{"unit_prices": [[10**12, 0], [10**12, 5]]}, {"values": [[10**12 + 7, 4 * 10**12]]}]
    found = g.make_oracle("knapsack").solve(*allocation(wants, 29 * 10**11))
    assert (found.action, found.status) == ({"b000": 19 * 10**11 - 7, "b001": 10**12 + 7}, "optimal")


def test_auto_proves_groups_of_nearly_equal_weights_with_compiled_lists():
    rng, units = np.random.default_rng(0), 10**10
    sizes = np.repeat([units // 2**group + 10**6 for group in range(1, 5)] + [0], 14)
    weights, values = (sizes + rng.integers(1, 40, len(sizes)) for _ in "wv")
    states = {0: 0}
    for weight, value in zip(weights.tolist(), values.tolist(), strict=True):
        for held, earned in list(states.items()):
            if held + weight <= units:
                states[held + weight] = max(states.get(held + weight, 0), earned + value)
    problem, history = allocation([{"values": [[int(w), int(v)]]} for w, v in zip(weights, values, strict=True)], units)
    found = g.make_oracle("auto", time_limit=np.inf).solve(problem, history)
    assert (found.value, found.status) == (max(states.values()), "optimal")


def test_a_solve_with_no_time_returns_an_allocation_and_a_true_bound():
    wants, units = lumps(np.random.default_rng(3), 9, 1, 1000)
    found = g.make_oracle("knapsack", time_limit=1e-9).solve(*allocation(wants, units))
    assert 0 < found.value <= best_of_lumps(wants, units) <= found.bound


def test_a_small_knapsack_of_huge_capacity_loads_no_compiler():
    code = (
        "import sys, gftpl_mip as g; wants = {n: {'values': [[10**11 * k, k + 1]]} for k, n in enumerate('abcde', 1)};"
        "found = g.make_oracle().solve(g.Allocation('a b c d e'.split(), 75 * 10**10), g.History([wants]));"
        "print(found.value, found.oracle, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["10.0", "knapsack", "False"]


def test_lists_that_outgrow_the_memory_leave_a_true_bound(monkeypatch):
    monkeypatch.setattr("gftpl_mip.oracles.methods.allocation.search.MAX_BYTES", 0)
    wants = [{"values": [[size, value]]} for size, value in [(6, 13), (5, 10), (5, 10)]]
    found = g.make_oracle("knapsack").solve(*allocation(wants, 10))
    assert found.value < 20 <= found.bound
    assert g.make_oracle("auto").solve(*allocation(wants, 10)).value == 20


@pytest.mark.parametrize(("weight_fee", "value_fee"), [(0, 900), (900, 0)])
def test_counting_bidders_closes_what_the_hulls_leave_open(weight_fee, value_fee):
    wants = [{"values": [[size + weight_fee, size + value_fee]]} for size in range(101, 110)]
    problem, history = allocation(wants, units := 3 * (105 + weight_fee))
    best = best_of_lumps(wants, units)
    assert bound_by_count(Knapsack.of(problem.curves(history), 1.0).items, best) == best < problem.upper_bound(history)
