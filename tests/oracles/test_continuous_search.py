"""The annealers and bounds for continuous prices, against every vertex that the rules allow."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.compiling import kernel as compiled
from gftpl_mip.formulations.pricing.continuous import Ranges, narrowed
from gftpl_mip.oracles.methods.pricing import annealers, strategy
from gftpl_mip.oracles.methods.pricing.single_minded import annealing as vertex_annealing
from gftpl_mip.oracles.methods.pricing.single_minded import tree as trees
from gftpl_mip.oracles.methods.pricing.unit_demand.annealing import PurchaseAnnealing
from gftpl_mip.oracles.methods.pricing.unit_demand.cells import Cells
from gftpl_mip.oracles.methods.pricing.unit_demand.crossover import take_better_parts
from gftpl_mip.oracles.methods.pricing.unit_demand.floors import price_floors, revenue_of_one_price, thinned
from gftpl_mip.oracles.methods.pricing.unit_demand.market import Market
from gftpl_mip.oracles.solvers import SolverOptions, ready_solver, solve_model
from gftpl_mip.processes.deadline import Deadline
from tests import rules
from tests.conftest import seeds

ITEMS, SEEDS = ["a", "b", "c"], seeds(4, 8)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(compiled, "STEPS_WORTH_COMPILING", math.inf)


def market(rng, buyers, names=ITEMS):
    return g.ContinuousPricing(names), g.History([[one] for one in buyers], rng.choice([1, 1, 2, 0.5], len(buyers)))


@cache
def unit_demand(seed):
    """A market, and the revenue of all whole prices. Prices are sums and differences of values, so some are best."""
    rng = np.random.default_rng(seed)
    wanted = [ITEMS, *(rng.permutation(ITEMS)[: rng.integers(1, 4)].tolist() for _ in range(5))]
    problem, history = market(rng, [{item: int(rng.integers(6)) for item in items} for items in wanted])
    tops = problem.offers(history).highest_values().astype(int)
    grid = product(*(range(top + 1) for top in tops))
    return problem, history, {one: rules.value(problem, dict(zip(ITEMS, one, strict=True)), history) for one in grid}


@cache
def single_minded(seed):
    rng = np.random.default_rng(seed)
    holds = np.array([[mask >> at & 1 for at in range(3)] for mask in [7, *rng.integers(1, 8, 7)]])
    budgets = rng.integers(1, 7, len(holds))
    problem, history = market(
        rng, [{"+".join(np.compress(row, ITEMS)): int(b)} for row, b in zip(holds, budgets, strict=True)]
    )
    rows, sides, best = np.vstack([holds, np.eye(3)]), np.append(budgets, [0, 0, 0]), 0
    for tight in map(list, combinations(range(len(rows)), 3)):
        if abs(np.linalg.det(rows[tight])) > 0.5:  # it is 1 or 2, so the prices are halves
            prices = [float(Fraction(one).limit_denominator(2)) for one in np.linalg.solve(rows[tight], sides[tight])]
            if min(prices) >= 0:
                best = max(best, rules.value(problem, dict(zip(ITEMS, prices, strict=True)), history))
    return problem, history, best


def revenue(problem, history, prices):
    return rules.value(problem, dict(zip(problem.names, prices.tolist(), strict=True)), history)


@pytest.mark.parametrize("seed", SEEDS)
def test_annealing_over_purchases_finds_the_best_prices(seed, uncompiled):
    problem, history, values = unit_demand(seed)
    annealing = PurchaseAnnealing(problem.offers(history).merged(), seed)
    annealing.run(Deadline())
    assert revenue(problem, history, annealing.prices()) == max(values.values()) == approx(annealing.revenue)


@pytest.mark.parametrize("seed", SEEDS)
def test_crossing_two_price_vectors_earns_what_it_says_and_no_less_than_either(seed):
    (problem, history, values), rng = unit_demand(seed), np.random.default_rng(seed)
    for one, other in rng.choice(list(values), (30, 2)):
        mixed = one.astype(float)
        earned = take_better_parts(Market.of(problem.offers(history)), mixed, other.astype(float))
        assert earned == values[tuple(mixed)] >= max(values[tuple(one)], values[tuple(other)])


def test_a_thinned_market_has_the_same_good_prices_and_they_are_above_the_floors():
    struck_out = 0
    for problem, history, values in map(unit_demand, SEEDS):
        offers, prices, earned = problem.offers(history), np.array(list(values), float), np.array([*values.values()])
        assert revenue_of_one_price(offers) == max(revenue(problem, history, np.full(3, one)) for one in range(6))
        for value in np.unique(earned):
            fewer, good = thinned(offers, value), earned >= value
            assert (prices[good] >= price_floors(offers, value)).all()
            assert np.maximum(value - 0.1, fewer.revenue(prices)) == approx(np.maximum(value - 0.1, earned))
            struck_out += len(offers.values) - len(fewer.values)
    assert struck_out > 0


@pytest.mark.parametrize("long_list", [0, math.inf])
def test_auto_proves_the_best_prices_whether_the_solver_or_the_cells_go_first(long_list, uncompiled, monkeypatch):
    monkeypatch.setattr(annealers, "FEW_OFFERS", 0)
    monkeypatch.setattr(strategy, "_LONG_LIST", long_list)
    monkeypatch.setattr(strategy, "_PATIENCE", 0)
    problem, history, values = unit_demand(0)
    found = g.make_oracle(time_limit=math.inf).solve(problem, history)
    assert (found.value, found.status) == (max(values.values()), "optimal")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("short_by", [0, 1])
def test_cells_keep_all_prices_that_reach_the_value_and_the_narrowed_model_has_the_best(seed, short_by, uncompiled):
    problem, history, values = unit_demand(seed)
    offers, best = problem.offers(history).merged(), max(values.values())
    offers = thinned(offers, best - short_by)
    cells = Cells(offers, price_floors(offers, best - short_by))
    for softness in 0.3, 0.1, 0.03, 0.01:
        for stride in 1, 1, 1.5:
            cells.sweep(softness, stride, Deadline())
        cells.prune(best - short_by, softness)
    assert best <= cells.bound < 1.15 * best
    lowest, highest = cells.ranges
    for prices in (np.array(one, float) for one, value in values.items() if value >= best - short_by):
        assert (lowest <= prices).all() and (prices <= highest).all() and cells.possible[offers.bought_at(prices)].all()
    program = narrowed(problem, history, Ranges(offers, lowest, highest, cells.possible))
    result = solve_model(ready_solver("scip"), program.model, SolverOptions())
    assert result.bound == approx(best) == rules.value(problem, program.decode(result.values), history)


@pytest.mark.parametrize("seed", SEEDS)
def test_annealing_over_vertices_finds_the_best_prices(seed, uncompiled, monkeypatch):
    monkeypatch.setattr(vertex_annealing, "_MOVES_A_STAGE", 60)
    problem, history, best = single_minded(seed)
    annealing = vertex_annealing.VertexAnnealing(problem.offers(history).merged(), seed)
    annealing.run(Deadline())
    annealing.run(Deadline())
    assert revenue(problem, history, annealing.prices()) == best == approx(annealing.revenue)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("short_of_memory", [False, True])
def test_the_tree_is_never_below_the_best_and_ends_at_it(seed, short_of_memory, uncompiled, monkeypatch):
    if short_of_memory:
        monkeypatch.setattr(trees, "_MOST_BYTES", 0)
        monkeypatch.setattr(trees, "_STEPS_A_BATCH", 0)
    problem, history, best = single_minded(seed)
    tree = trees.BuyerSearch(problem.offers(history).merged())
    while not tree.finished:
        tree.grow(tree.revenue)
        assert tree.bound >= best
    assert revenue(problem, history, tree.prices()) == best == approx(tree.bound, rel=1e-8)


def many_unit_demand(rng, names):
    return [{item: int(rng.integers(1, 200)) / 4 for item in rng.choice(names, 3).tolist()} for _ in range(145)]


def many_single_minded(rng, names):
    return [{"+".join(sorted(set(rng.choice(names[:7], 5)))): int(rng.integers(1, 99))} for _ in range(40)]


@pytest.mark.parametrize("buyers", [many_unit_demand, many_single_minded])
def test_auto_proves_with_compiled_kernels_what_the_mip_does(buyers):
    rng, names = np.random.default_rng(0), [f"i{at:02}" for at in range(90)]
    problem, history = market(rng, buyers(rng, names), names)
    found, best = (g.make_oracle(name, time_limit=math.inf).solve(problem, history) for name in ("auto", "mip"))
    assert (found.value, found.status) == (approx(best.value, rel=1e-9), "optimal")
    assert rules.value(problem, found.action, history) == approx(found.value, rel=1e-9)


def test_the_tree_closes_where_whole_budgets_pin_prices_to_a_point():
    rng = np.random.default_rng(1)
    bundles = ["+".join(np.compress([mask & 1, mask & 2, mask & 4], ITEMS)) for mask in rng.integers(1, 8, 400)]
    problem, history = market(rng, [{bundle: int(rng.integers(1, 60))} for bundle in bundles])
    halves = np.array(list(product(np.arange(0, 60, 0.5), repeat=2)))
    tree, offers = trees.BuyerSearch(problem.offers(history).merged()), problem.offers(history)
    while not tree.finished:
        tree.grow(tree.revenue)
    best = revenue(problem, history, tree.prices())
    assert tree.bound == approx(best, rel=1e-7)
    assert best >= offers.revenue(np.insert(halves, 0, tree.prices()[0], axis=1)).max()


def test_annealing_keeps_up_with_local_search_when_each_item_has_a_crowd():
    rng = np.random.default_rng(0)
    problem, history = market(rng, [{item: int(rng.lognormal(5, 0.5)) for item in ITEMS} for _ in range(300)])
    annealing = PurchaseAnnealing(problem.offers(history).merged(), 0)
    for _ in range(4):
        annealing.run(Deadline())
    assert revenue(problem, history, annealing.prices()) >= g.make_oracle("local-search").solve(problem, history).value
