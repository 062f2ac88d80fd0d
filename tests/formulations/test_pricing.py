from functools import cache

import pytest
from pytest import approx

import gftpl_mip as g
from tests import rules
from tests.cases import case
from tests.conftest import crossed, seeds
from tests.formulations.solving import bare_solve

pytestmark = pytest.mark.usefixtures("few_restarts")


@cache
def best_in_fortieths(variant, seed):
    listed, history = case(variant, seed)
    fine = g.Pricing(listed.names, [1e-15, *g.price_grid(30, 0.75)], supply=listed.supply)
    return fine.tabulate(fine.box, history).max()


@pytest.mark.parametrize(
    ("variant", "solver"), crossed(["unit-demand", "single-minded", "bundles", "limited"], ["cbc", "scip"])
)
def test_continuous_prices_match_a_grid_that_holds_every_vertex(variant, solver):
    """Values are twentieths and bundles have at most three items, so vertices are fortieths."""
    for seed in seeds(3, 8):
        listed, history = case(variant, seed)
        problem = g.ContinuousPricing(listed.names, supply=listed.supply)
        on_grid, found = best_in_fortieths(variant, seed), g.MipOracle(solver).solve(problem, history)
        assert found.status == "optimal"
        assert found.value == approx(problem.value(found.action, history))
        if variant == "limited":  # the best may lie just short of a tie, off every grid
            assert on_grid - 1e-6 <= found.value <= on_grid + 0.025 * 12 * history.weights.sum()
        else:
            assert found.value == approx(on_grid, abs=1e-9)


def test_a_supremum_that_no_prices_reach_is_approached():
    buyers = [[{"a": 2, "b": 3}, {"b": 1.5}, {"b": 10, "a": 0}], [{"a": 5}]]
    found = g.MipOracle().solve(g.ContinuousPricing(["a", "b"], supply={"b": 1}), g.History(buyers))
    assert (found.value, found.status) == (approx(15), "optimal")


def test_a_near_tie_is_settled_by_the_rules_not_the_solver():
    problem = g.Pricing(["a", "b"], [1, 2], supply={"a": 1})
    history = g.History([[{"a+b": 3.9999999}, {"a": 1}], [{"a": 2.0000001, "b": 2}, {"a": 2}]])
    found = g.MipOracle(formulation="payments").solve(problem, history)
    assert (found.value, found.status) == (approx(rules.best_value(problem, history)), "optimal")


def test_option_lists_tables_and_payments_in_one_model():
    for seed in range(4):
        problem, history = g.generate("pricing", 25, seed=seed, items=4, grid=9)
        history += g.History([[{"+".join(problem.names): 1.3 + seed / 3, "item1": 0.4}]])
        assert bare_solve(problem, history, "strong", "scip").bound == approx(
            problem.tabulate(problem.box, history).max()
        )


def test_a_huge_value_among_alternatives():
    history = g.History([[{"a+b": 1.9, "c": 1e9}], [{"c+d": 5}], [{"c+d": 6.6}]])
    assert g.MipOracle(formulation="payments").solve(g.Pricing(["a", "b", "c", "d"], range(1, 7)), history).value == 14
