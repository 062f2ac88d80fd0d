"""Each formulation, bare of warm starts and narrowing, on each back end."""

import math
from itertools import product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.core.deadline import Deadline
from gftpl_mip.core.errors import UnsupportedError
from gftpl_mip.formulations.shared.narrowing import narrow
from gftpl_mip.formulations.shared.program import Scope, formulations_of
from gftpl_mip.oracles.machinery.program_solver import Attempt, solve_program
from gftpl_mip.oracles.solvers import SolverOptions, find_solver, solve_model
from tests import rules
from tests.cases import VARIANTS, case, optimum, played
from tests.conftest import SOLVERS

FORMULATIONS = [(variant, name) for variant in VARIANTS for name in formulations_of(case(variant, 0)[0])]


def bare_solve(problem, history, formulation, solver, box=None):
    backend, attempt = find_solver(solver), Attempt(problem, history)
    program = formulations_of(problem)[formulation](problem, history, Scope(box, integral=backend.integer_only))
    solve_program(attempt, program, backend, SolverOptions(), Deadline())
    return attempt


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("variant", "formulation"), FORMULATIONS)
def test_formulation_equals_brute_force(variant, formulation, solver):
    if (formulation, solver) == ("big-m", "cp-sat"):
        with pytest.raises(UnsupportedError, match="continuous"):
            bare_solve(*case("reserves", 0), formulation, solver)
        return
    for seed in range(12 if solver in ("scip", "cbc") else 4):
        found = bare_solve(*case(variant, seed), formulation, solver)
        assert rules.value(found.problem, found.problem.check_action(found.action), found.history) == approx(
            optimum(variant, seed)
        )
        assert found.bound == approx(optimum(variant, seed), abs=1e-5)


@pytest.mark.parametrize(("variant", "formulation"), FORMULATIONS)
def test_whole_model_has_the_optimum_with_no_refining_and_accepts_its_starts(variant, formulation):
    for seed in range(6):
        problem, history = case(variant, seed)
        program = formulations_of(problem)[formulation](problem, history, Scope(complete=True))
        assert solve_model(find_solver("scip"), program.model, SolverOptions()).bound == approx(
            optimum(variant, seed), abs=1e-5
        )
        action = problem.decode(problem.sample(1, np.random.default_rng(seed))[0].tolist())
        if not np.isnan(start := program.start(action)).any():
            assert program.model.slack(start).min(initial=0) > -1e-9
            assert program.model.objective @ start + program.model.constant == approx(problem.value(action, history))


@pytest.mark.parametrize(
    ("variant", "formulation"), [one for one in FORMULATIONS if one[0] not in ("allocation", "tenths")]
)
def test_a_model_of_a_box_has_the_best_in_that_box(variant, formulation):
    for seed in range(6):
        (problem, history), rng = case(variant, seed), np.random.default_rng(seed)
        ends = np.sort(problem.sample(2, rng), axis=0)
        box = tuple(map(range, ends[0].tolist(), (ends[1] + 1).tolist()))
        assert bare_solve(problem, history, formulation, "scip", box).bound == approx(
            problem.tabulate(box, history).max(), abs=1e-5
        )


@pytest.mark.parametrize("variant", ["reserves", "groups", "crowd"])
def test_narrowing_keeps_a_best_choice(variant):
    dropped = 0
    for seed in range(150):
        problem, observations = played(variant, seed, 1 + seed % 25)
        history = g.History(observations, np.random.default_rng(seed).choice([0.3, 1, 4], len(observations)))
        box = narrow(problem, history, problem.box, Deadline())
        dropped += box != problem.box
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())
    assert dropped > 20


def test_narrowing_keeps_a_best_choice_on_fine_grids():
    for seed in range(30):
        problem, history = g.generate("reserves", 5 + 3 * seed, seed=seed, bidders=4, grid=15)
        box = narrow(problem, history, problem.box, Deadline())
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())


@pytest.mark.parametrize("solver", ["scip", "cbc"])
@pytest.mark.parametrize("variant", ["unit-demand", "single-minded", "bundles", "limited"])
def test_continuous_prices_match_a_grid_that_holds_every_vertex(variant, solver):
    """Values are twentieths and bundles have at most three items, so vertices are fortieths."""
    for seed in range(8):
        listed, history = case(variant, seed)
        problem = g.ContinuousPricing(listed.names, supply=listed.supply)
        fine = g.Pricing(listed.names, [1e-15, *g.price_grid(30, 0.75)], supply=listed.supply)
        on_grid, found = fine.tabulate(fine.box, history).max(), g.MipOracle(solver).solve(problem, history)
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


def test_no_overbidding_rows_are_added_when_broken():
    rng = np.random.default_rng(0)
    items = [f"i{at}" for at in range(13)]
    valuation = dict.fromkeys(items, 1.0) | {f"{a}+{b}": 2.0 for a, b in product(items[:4], items[4:8])}
    problem = g.Bidding(valuation, [1])
    history = g.History([{item: round(rng.random(), 1) for item in rng.choice(items, 5).tolist()} for _ in range(12)])
    allowed = [dict.fromkeys(items, 0.0) | dict.fromkeys(bundle.split("+"), 1.0) for bundle in valuation]
    assert bare_solve(problem, history, "strong", "scip").bound == approx(
        max(rules.value(problem, one, history) for one in allowed)
    )


def test_the_knapsack_does_not_grow_with_the_units():
    sizes = set()
    for lot in (10, 10**6, 10**12):
        wants = {"a": {"values": [[3 * lot, 5]]}, "b": {"values": [[2 * lot, 3]]}, "c": {"values": [[2 * lot + 1, 4]]}}
        problem, history = g.Allocation(wants, 4 * lot), g.History([wants])
        sizes.add(formulations_of(problem)["strong"](problem, history, Scope()).model.matrix.shape)
        found = g.MipOracle().solve(problem, history)
        assert (found.value, found.status) == (5, "optimal")
    assert len(sizes) == 1


def test_the_strong_relaxation_is_far_tighter_than_big_m():
    problem, history = g.generate("reserves", 25, bidders=3, grid=8)
    strong, textbook = (g.study_formulation(problem, history, name) for name in ("strong", "big-m"))
    assert math.isclose(strong.value, textbook.value)
    assert strong.relaxation - strong.value < (textbook.relaxation - textbook.value) / 3


def test_an_oversized_model_is_refused_before_it_is_built():
    problem, history = g.generate("levels", 20, bidders=9, grid=20, levels=3)
    with pytest.raises(g.InputError, match="--oracle local-search"):
        g.MipOracle(formulation="path").solve(problem, history)


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize("solver", ["scip", "cbc"])
@pytest.mark.parametrize("variant", ["reserves", "two-units", "unit-demand", "bundles", "limited", "levels", "bidding"])
def test_one_huge_amount_costs_neither_the_optimum_nor_the_proof(variant, solver):
    for seed in range(8):
        problem, rounds = played(variant, seed, 5)
        amounts = rounds[0][0] if problem.kind == "pricing" else rounds[0]
        amounts[next(iter(amounts))] = 1e9
        best = rules.best_value(problem, history := g.History(rounds))
        for formulation in formulations_of(problem):
            found = g.MipOracle(solver, formulation=formulation).solve(problem, history)
            assert (found.value, found.status) == (approx(best, abs=1e-9), "optimal")


def test_option_lists_tables_and_payments_in_one_model():
    for seed in range(4):
        problem, history = g.generate("pricing", 25, seed=seed, items=4, grid=9)
        history += g.History([[{"+".join(problem.names): 1.3 + seed / 3, "item1": 0.4}]])
        assert bare_solve(problem, history, "strong", "scip").bound == approx(
            problem.tabulate(problem.box, history).max()
        )


def test_a_huge_value_among_alternatives():
    history = g.History([[{"a+b": 1.9, "c": 1e9}], [{"c+d": 5}], [{"c+d": 6.6}]])
    assert g.MipOracle(formulation="payments").solve(g.Pricing("abcd", range(1, 7)), history).value == 14
