"""Bounds and `optimal`, against brute force in exact fractions, where floats and solvers run short of digits."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.bench.league import judged
from gftpl_mip.formulations.modelling.program import formulations_of
from gftpl_mip.oracles.mixed_integer import one_model
from gftpl_mip.oracles.registry import applies
from tests.conftest import SOLVERS, seeds, size
from tests.wide_cases import MAKERS, STYLES, assert_true_claims, continuous_case, exact_best, exact_value, wide_case

pytestmark = pytest.mark.usefixtures("few_restarts")


@pytest.fixture
def solver_alone(monkeypatch):
    """As on an instance too large for `table` and `dp`, and for a lucky first guess."""
    monkeypatch.setattr(one_model, "without_solver", lambda *_: None)
    monkeypatch.setattr(one_model, "best_climb", lambda problem, *_: problem.default_action())


class Failing:
    name = "failing"

    def solve(self, model, options, start):
        raise RuntimeError("numerical trouble")


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("variant", MAKERS)
def test_every_claim_is_true(variant, style):
    for seed in seeds(1, 3):
        problem, history = wide_case(variant, style, seed)
        best = exact_best(problem, history)
        exact = [g.make_oracle(name) for name in ("auto", "table", "dp", "mip") if applies(name, problem)]
        rough = [g.make_oracle(name) for name in ("lp-rounding", "greedy", "mir") if applies(name, problem)]
        hurried = [g.make_oracle(name, time_limit=limit) for name, limit in [("mip", 0.003), ("auto", 1e-6)]]
        for oracle in exact + rough + hurried:
            found = oracle.solve(problem, history)
            assert_true_claims(found, problem, history, best)
            assert found.status == "optimal" or oracle not in exact


@pytest.mark.usefixtures("solver_alone")
@pytest.mark.parametrize("solver", ["scip", "cbc"])
@pytest.mark.parametrize("variant", MAKERS)
def test_a_solver_alone_claims_nothing_false(variant, solver):
    for seed, style in list(enumerate(STYLES, start=3))[size(solver == "cbc", 0) :: size(2, 1)]:
        problem, history = wide_case(variant, style, seed)
        for formulation in formulations_of(problem):
            found = g.MipOracle(solver, formulation=formulation).solve(problem, history)
            assert_true_claims(found, problem, history, exact_best(problem, history))


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")
@pytest.mark.parametrize("style", ["mixed", "billions", "cents"])
def test_continuous_prices_claim_nothing_false(style):
    for seed in range(1, 4):
        problem, history, best = continuous_case(style, seed)
        found = g.make_oracle().solve(problem, history)
        assert found.bound >= best - 4 * np.spacing(float(best))
        assert found.status == "feasible" or best - found.value < STYLES[style][1] / 2


@pytest.mark.parametrize("variant", MAKERS)
def test_claims_stay_true_as_a_history_grows(variant):
    problem, history = wide_case(variant, "mixed", 0)
    oracles = [g.make_oracle(name).for_learning() for name in ("auto", "mip")]
    for rounds in (history[:count] for count in range(1, len(history) + 1)):
        best = exact_best(problem, rounds)
        for oracle in oracles:
            assert_true_claims(oracle.solve(problem, rounds), problem, rounds, best)


def knapsack(sizes, values, units):
    wants = {f"b{at}": {"values": [[size, value]]} for at, (size, value) in enumerate(zip(sizes, values, strict=True))}
    return g.Allocation(wants, units), g.History([wants])


@pytest.mark.usefixtures("solver_alone")
@pytest.mark.parametrize("solver", SOLVERS)
def test_knapsacks_of_billions(solver):
    cases, rng = [([1000000002, 999999999, 999999998], [18, 17, 5], 1999999998)], np.random.default_rng(0)
    for lift in (0, 0, 10**10):
        sizes = (10**9 + rng.integers(-3, 4, 6)).tolist()
        cases.append((sizes, (lift + rng.integers(1, 60, 6)).tolist(), 3 * 10**9 - 1))
    for sizes, values, units in cases:
        picks = [one for one in product((0, 1), repeat=len(sizes)) if np.dot(one, sizes) <= units]
        best = max(np.dot(one, values) for one in picks)
        found = g.MipOracle(solver).solve(*knapsack(sizes, values, units))
        assert (found.value, found.bound, found.status) == (best, best, "optimal")


def test_a_study_does_not_repeat_a_bound_that_needs_too_many_digits():
    case = knapsack([1000000002, 999999999, 999999998], [18, 17, 5], 1999999998)
    assert g.study_formulation(*case, solver="cbc").bound is None


@pytest.mark.parametrize("oracle", ["table", "auto", "mip"])
@pytest.mark.parametrize("huge", [1e7, 1e10])
def test_huge_bids_do_not_hide_tiny_ones(oracle, huge):
    history = g.History([{"a": huge, "b": huge}] * 500 + [{"a": 0.0002}] * 40)
    found = g.make_oracle(oracle).solve(g.Reserves(["a", "b"], [0.0001, 0.0002]), history)
    assert (found.action["a"], found.status) == (0.0002, "optimal")


def test_a_huge_bid_short_of_a_huger_price_leaves_no_rounding_behind():
    problem, history = g.Reserves("a", [0.0001, 0.0002, 1e10]), g.History([{"a": 9999999999.9}] * 1000)
    assert problem.tabulate(problem.box, history) == pytest.approx([0.1, 0.2, 0], abs=1e-12)
    assert g.study_formulation(problem, history).relaxation == pytest.approx(0.2, abs=1e-12)


def test_a_huge_value_buys_no_slack_for_small_ones():
    market = g.Pricing(["a", "b"], [0.0002], supply={"b": 0})
    assert market.payoff({"a": 0.0002, "b": 0.0002}, [{"b": 1e10, "a": 0.0001}]) == 0
    with pytest.raises(g.InputError, match="more than its worth"):
        g.Bidding({"a": 1e10, "b": 0.0002, "c": 0.0002}, [0.0002]).check_action({"a": 0, "b": 0.0002, "c": 0.0002})


def test_a_huge_curve_leaves_small_ones_their_digits():
    wants = {"a": {"unit_prices": [[10**6, 1e10]]}, "b": {"unit_prices": [[2, 1e-4], [3, 1e10], [2, 1e-4]]}}
    problem = g.Allocation(["a", "b"], 10**6)
    assert problem.value({"a": 0, "b": 2}, g.History([wants] * 2)) == pytest.approx(4e-4, rel=1e-12)


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")
def test_continuous_prices_on_amounts_beyond_a_solver():
    rounds = [[{"a": 4e-4}, {"a": 8e-4}, {"a+b": 1e7}], [{"a": 1e-4}, {"a": 7e-4}], [{"a+b": 7e-4, "b": 6e-4}]]
    problem, history = g.ContinuousPricing(["a", "b"]), g.History(rounds)
    found = g.make_oracle().solve(problem, history)
    best = exact_value(problem, {"a": 0.0007, "b": 9999999.9993}, history)
    assert best == 10**7 + Fraction(14, 10**4)
    assert_true_claims(found, problem, history, best)


def test_auto_answers_when_its_solver_fails():
    problem, history = g.ContinuousPricing(["a", "b"]), g.History([[{"a+b": 5}, {"a": 4}, {"b": 3}]])
    with pytest.warns(g.GftplWarning, match="numerical trouble"):
        found = g.make_oracle("auto", solver=Failing()).solve(problem, history)
    assert 0 < found.value <= 10 <= found.bound


def test_the_league_sees_one_unit_in_billions():
    row = {"mode": "offline", "instance_key": "one", "instance": "one", "trace": [], "negligible": 0, "time_limit": 1}
    rows = [row | {"value": 1e10, "bound": 1e10}, row | {"value": 1e10 + 1, "bound": 1e10 + 1}]
    verdicts = [(one["status"], one["best_bound"]) for one in judged(rows, rows, {})]
    assert verdicts == [("feasible", 1e10 + 1), ("optimal", 1e10 + 1)]


def test_a_recursion_counts_the_near_ties_that_it_passed_over():
    """Each small bidder's worth is within rounding of the huge one's, but together they make a whole typed step."""
    small = {f"b{at}": {"values": [[2, 0.0005]]} for at in range(20)}
    history = g.History([{"a": {"values": [[2, 1e9]]}}, small], [1, 0.01])
    found = g.make_oracle("dp").solve(g.Allocation(["a", *small], 42), history)
    assert found.bound >= 1e9 + 0.0001 and (found.status == "feasible" or found.value > 1e9 + 0.00009)


def test_a_table_does_not_take_a_proven_loser_for_a_tie():
    problem = g.Reserves(["a", "b"], {"a": [1e9], "b": [0.0001, 0.0009]})
    found = g.make_oracle("table").solve(problem, g.History([{"a": 1e9}, {"b": 0.0009}], [1, 0.01]))
    assert (found.action["b"], found.status) == (0.0009, "optimal")
