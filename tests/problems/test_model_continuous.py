"""Decisions that cannot be listed: continuous ones, and those with no bound."""

import math

import numpy as np
import pulp
import pytest
from scipy import optimize, sparse

import gftpl_mip as g
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.model.extents import with_implied_bounds
from gftpl_mip.report.series import revenue_curves
from tests.conftest import SOLVERS, seeds, size
from tests.models import RandomPlant

VARIANTS = [{}, {"whole_jobs": False}, {"open": True}, {"strict": True}]


def perturbed(case, seed):
    matrix = case.problem.perturbation()
    return matrix.synthetic_history(np.random.default_rng(seed).uniform(0, 3, matrix.columns)) + case.history


def newsvendor(day, kind="Continuous"):
    model = pulp.LpProblem("news", pulp.LpMaximize)
    order, sold = model.add_variable("order", 0, None, kind), model.add_variable("sold", 0, day["demand"])
    model += 3 * sold - day.get("cost", 1) * order
    model += sold <= order
    if "room" in day:
        model += 2 * order <= day["room"], "room"
    return model


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_values_bounds_and_optima_equal_brute_force(variant):
    for seed in seeds(2, 12):
        case = RandomPlant(seed, **variant)
        problem = case.problem
        for history in (case.history, perturbed(case, seed)):
            for action in list(case.actions())[seed % 7 :: 7]:
                assert problem.value(action, history) == pytest.approx(case.value(action, history), abs=1e-9)
            found = g.make_oracle().solve(problem, history)
            assert found.value == pytest.approx(best := case.best(history), abs=1e-9)
            assert found.status == "optimal" and case.value(found.action, history) == pytest.approx(best, abs=1e-9)
            assert [type(one) for one in found.action.values()] == [float, float, int]
            assert problem.upper_bound(history) >= best - 1e-12


@pytest.mark.parametrize("solver", [one for one in SOLVERS if one.values != ("cp-sat",)])
def test_every_solver_proves_the_optimum(solver):
    case = RandomPlant(3)
    found = g.MipOracle(solver).solve(case.problem, case.history)
    assert (found.status, found.value) == ("optimal", pytest.approx(case.best(case.history), abs=1e-9))


@pytest.mark.parametrize("name", ["local-search", "lns", "lp-rounding", "greedy"])
def test_heuristics_give_allowed_actions_and_true_bounds(name):
    for variant in VARIANTS[size(2, 0) :]:
        case = RandomPlant(1, **variant)
        found = g.make_oracle(name).solve(case.problem, case.history)
        assert -math.inf < found.value == pytest.approx(case.value(found.action, case.history), abs=1e-5)
        assert found.value - 1e-9 <= case.best(case.history) <= found.bound + 1e-9


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_learner_plays_the_perturbed_leader_and_certifies_its_regret_against_all_actions(variant, tmp_path):
    case = RandomPlant(2, **variant)
    learner = g.GeneralizedFTPL(case.problem, g.make_oracle(), seed=1)
    for observation in (day | {"least": 0} for day in case.rounds * size(1, 3)):
        action = learner.act()
        seen = case.problem.perturbation().synthetic_history(learner.weights) + learner.history
        assert case.value(action, seen) == pytest.approx(case.best(seen), abs=1e-6)
        assert learner.observe(observation) == pytest.approx(case.payoff(action, observation))
        assert learner.certificate >= case.best(learner.history) - learner.payoff - 1e-9
    assert learner.guarantee.holds and "countless" in learner.guarantee.note
    g.save_learner(learner, tmp_path / "state.json")
    assert g.load_learner(tmp_path / "state.json", g.make_oracle(), problem=case.problem).act() == learner.act()


def test_the_matrix_is_what_the_synthetic_rounds_pay():
    case = RandomPlant(4)
    matrix = case.problem.perturbation()
    weights = np.random.default_rng(0).uniform(size=matrix.columns)
    rows, synthetic = np.array(list(map(matrix.row, case.actions()))), matrix.synthetic_history(weights)
    paid = [case.problem.value(action, synthetic) for action in case.actions()]
    assert np.ptp(rows @ weights - paid) < 1e-12 and rows.min() >= -1e-12 and rows.max() <= 1
    assert len(np.unique(rows, axis=0)) == len(rows)


def test_implied_bounds_cut_off_no_point_and_are_found_wherever_there_is_one():
    for seed in seeds(15, 100):
        rng = np.random.default_rng(seed)
        matrix, sides = rng.choice([0, 1, 1, -1, 2, 0.3], (3, 3)), rng.choice([0, 1, 4, 2.5], 3)
        lower, upper = rng.choice([0, -1, -np.inf], 3), rng.choice([np.inf, np.inf, 5], 3)
        model = Linear(
            np.zeros(3), sparse.csr_array(matrix), np.full(3, -np.inf), sides, lower, upper, np.zeros(3, bool)
        )
        found = with_implied_bounds(model)
        for axis in range(3):
            for sign, bound in ((1, found.upper[axis]), (-1, found.lower[axis])):
                cost, bounds = -sign * np.eye(3)[axis], np.column_stack([lower, upper])
                peer = optimize.linprog(cost, matrix, sides, bounds=bounds, options={"presolve": False})
                assert (-peer.fun - 1e-9 <= sign * bound < np.inf) if peer.status == 0 else sign * bound == np.inf


def test_an_integer_that_the_rows_bound_is_listed():
    problem = g.ModelProblem(lambda day: newsvendor(day, "Integer"), ["order"], {"demand": 2, "room": 7})
    assert list(problem.actions()) == [{"order": count} for count in range(4)]
    assert problem.payoff({"order": 3}, {"demand": 2, "room": 6}) == 3
    with pytest.raises(g.InputError, match="'room' on 'order' is gone or looser"):
        problem.payoff({"order": 3}, {"demand": 2})


@pytest.mark.parametrize(("kind", "best"), [("Continuous", 70.5), ("Integer", 71)])
def test_a_decision_with_no_bound_goes_as_far_as_it_pays(kind, best):
    problem = g.ModelProblem(lambda day: newsvendor(day, kind), ["order"], {"demand": 2})
    history = g.History([{"demand": demand} for demand in (3, 70.5, 900, 40)])
    found = g.make_oracle().solve(problem, history)
    assert (found.action["order"], found.status) == (best, "optimal")
    assert np.isfinite(revenue_curves(problem, found.action, history)["order"][1]).all()
    with pytest.raises(g.InputError, match="unbounded: 'order' can go on for ever"):
        g.make_oracle().solve(problem, g.History([{"demand": 3, "cost": -1}]))
    for listing in (lambda: g.make_oracle("table").solve(problem, history), lambda: g.AdaHedge(problem, seed=1).act()):
        with pytest.raises(g.GftplError, match=r"'order' is (continuous|unbounded), so the actions cannot be listed"):
            listing()


@pytest.mark.parametrize("order", [-0.01, 3.5001, math.nan, math.inf, "1", None])
def test_a_value_outside_the_bounds_is_refused(order):
    problem = g.ModelProblem(newsvendor, ["order"], {"demand": 2, "room": 7})
    assert problem.check_action({"order": 3.5 + 1e-12}) == {"order": 3.5}
    with pytest.raises(g.InputError, match=r"Give a number from 0 to 3\.5"):
        problem.check_action({"order": order})


def test_adapting_trees_and_the_holdout_take_continuous_decisions(gftpl, write):
    write("news.py", "import gftpl_mip as g\nfrom tests.problems.test_model_continuous import newsvendor\n"
          "problem = g.ModelProblem(newsvendor, ['order'], {'demand': 2})")  # fmt: skip
    write("days.csv", "demand,hot\n" + "1.5,0\n7.5,1\n" * 6)
    command = "model days.csv --model news.py:problem --json"
    tree = gftpl("solve", command, "--features hot --policy tree --depth 1 --min-leaf 1").json
    assert tree["value"] == 2 * 6 * (1.5 + 7.5)
    assert gftpl("solve", command, "--holdout 0.5 --report page.html").json["action"] == {"order": 7.5}
    for options in ("--adapt", "--features hot --policy tree --depth 1 --min-leaf 1"):
        assert gftpl("learn", command, options).json["rounds"] == 12


def test_exact_leaders_alone_give_no_guarantee_in_a_trees_leaves_either():
    base = g.ModelProblem(newsvendor, ["order"], {"demand": 2, "room": 7})
    trees = g.TreePolicies(base, ["hot"], depth=1, min_leaf=1, values={"hot": [0, 1]})
    for problem in (base, trees):
        learner, day = g.GeneralizedFTPL(problem, g.MipOracle(), seed=1), {"demand": 3, "room": 7}
        learner.observe(day if problem is base else ({"hot": 1}, day))
        assert "among countless actions" in learner.guarantee.note
