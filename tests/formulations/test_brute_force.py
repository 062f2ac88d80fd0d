"""Each formulation, bare of warm starts and narrowing, on each back end."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.formulations.modelling.program import Scope, formulations_of
from gftpl_mip.oracles.solvers import SolverOptions, find_solver, solve_model
from tests import rules
from tests.cases import VARIANTS, case, optimum, played
from tests.conftest import SOLVERS, crossed, seeds
from tests.formulations.solving import bare_solve

pytestmark = pytest.mark.usefixtures("few_restarts")

FORMULATIONS = [(variant, name) for variant in VARIANTS for name in formulations_of(case(variant, 0)[0])]
SCIP, CP_SAT, *OTHERS = SOLVERS  # CP-SAT is given models of its own, in whole numbers
RUNS = [*product(FORMULATIONS, [SCIP, CP_SAT]), *crossed(FORMULATIONS, OTHERS)]


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize(
    ("variant", "formulation", "solver"), [pytest.param(*pair, *one.values, marks=one.marks) for pair, one in RUNS]
)
def test_formulation_equals_brute_force(variant, formulation, solver):
    if (formulation, solver) == ("big-m", "cp-sat"):
        with pytest.raises(UnsupportedError, match="continuous"):
            bare_solve(*case("reserves", 0), formulation, solver)
        return
    for seed in seeds(3, 12) if solver in ("scip", "cbc") else seeds(1, 4):
        found = bare_solve(*case(variant, seed), formulation, solver)
        assert rules.value(found.problem, found.problem.check_action(found.action), found.history) == approx(
            optimum(variant, seed)
        )
        assert found.bound == approx(optimum(variant, seed), abs=1e-5)


@pytest.mark.parametrize(("variant", "formulation"), FORMULATIONS)
def test_whole_model_has_the_optimum_with_no_refining_and_accepts_its_starts(variant, formulation):
    for seed in seeds(3, 6):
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
    for seed in seeds(3, 6):
        (problem, history), rng = case(variant, seed), np.random.default_rng(seed)
        ends = np.sort(problem.sample(2, rng), axis=0)
        box = tuple(map(range, ends[0].tolist(), (ends[1] + 1).tolist()))
        assert bare_solve(problem, history, formulation, "scip", box).bound == approx(
            problem.tabulate(box, history).max(), abs=1e-5
        )


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize(
    ("variant", "solver"),
    crossed(["reserves", "two-units", "unit-demand", "bundles", "limited", "levels", "bidding"], ["scip", "cbc"]),
)
def test_one_huge_amount_costs_neither_the_optimum_nor_the_proof(variant, solver):
    for seed in seeds(2, 8):
        problem, rounds = played(variant, seed, 5)
        amounts = rounds[0][0] if problem.kind == "pricing" else rounds[0]
        amounts[next(iter(amounts))] = 1e9
        best = rules.best_value(problem, history := g.History(rounds))
        for formulation in formulations_of(problem):
            found = g.MipOracle(solver, formulation=formulation).solve(problem, history)
            assert (found.value, found.status) == (approx(best, abs=1e-9), "optimal")
