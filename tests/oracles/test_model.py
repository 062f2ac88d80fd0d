import numpy as np
import pulp
import pytest

import gftpl_mip as g
from gftpl_mip.oracles.methods.model import cuts, decomposition, master, steps
from gftpl_mip.oracles.mixed_integer import one_model
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.processes.deadline import Deadline
from tests.conftest import SOLVERS, seeds, size
from tests.models import KINDS, RandomModel, RandomPlant, bakery

pytestmark = pytest.mark.usefixtures("few_restarts")


def perturbed(case, seed):
    matrix = case.problem.perturbation()
    return matrix.synthetic_history(np.random.default_rng(seed).normal(size=matrix.columns)) + case.history


def assert_best(case, history, found):
    assert found.value == pytest.approx(case.best(history), abs=1e-9) == case.value(found.action, history)
    assert found.status == "optimal"


@pytest.mark.parametrize("kind", KINDS)
def test_exact_oracles_equal_brute_force(kind, monkeypatch):
    """Local search is switched off, or it would find every optimum before the method that is tested."""
    monkeypatch.setattr(decomposition, "_SMALL_MODEL", 0)
    monkeypatch.setattr(one_model, "best_climb", lambda problem, rounds, *_: problem.feasible_action(rounds))
    for seed in seeds(2, 4):
        for oracle in (g.MipOracle(formulation="strong"), g.MipOracle(), g.make_oracle("table")):
            case = RandomModel(seed, kind)  # afresh, so that no oracle lives on another's solves
            for history in (case.history, perturbed(case, seed)):
                assert_best(case, history, oracle.solve(case.problem, history))


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_finds_the_optimum_of_the_joined_model(solver, seeds=(5,)):
    for seed in seeds:
        kinds = ("objective", "tight") if solver == "cp-sat" else ("objective", "tight", "mixed")
        for kind in kinds if solver == "scip" else size(kinds[-1:], kinds):
            history = perturbed(case := RandomModel(seed, kind), seed)
            found = g.MipOracle(solver, formulation="strong").solve(case.problem, history)
            assert_best(case, history, found)
            assert found.solver_calls == len(case.problem.split(history))


@pytest.mark.parametrize("name", ["local-search", "lns", "lp-rounding", "greedy"])
def test_heuristics_give_allowed_actions_and_true_bounds(name, seeds=(11,)):
    for case in (RandomModel(seed, kind) for seed in seeds for kind in KINDS):
        found = g.make_oracle(name).solve(case.problem, case.history)
        assert found.action in list(case.actions())
        assert -np.inf < found.value == pytest.approx(case.value(found.action, case.history))
        assert found.bound >= case.best(case.history) - 1e-9


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("oracle", ["auto", "mip"])
def test_a_learner_plays_the_perturbed_leader_and_certifies_its_regret(kind, oracle):
    for seed in range(1, 1 + size(1, 2)):
        case = RandomModel(seed, kind)
        learner = g.GeneralizedFTPL(case.problem, g.make_oracle(oracle), seed=seed)
        for observation in case.rounds * 2:
            action = learner.act()
            seen = case.problem.perturbation().synthetic_history(learner.weights) + learner.history
            assert case.value(action, seen) == pytest.approx(case.best(seen), abs=1e-6)
            assert learner.observe(observation) == pytest.approx(case.payoff(action, observation))
            assert learner.certificate >= case.best(learner.history) - learner.payoff
        assert learner.unproven_rounds == 0


def test_the_model_grows_only_with_distinct_recourse():
    def columns(problem, rounds):
        return g.study_formulation(problem, g.History(rounds)).columns

    knapsack, worths = g.generate("model", 50)
    assert columns(knapsack, worths.observations) == len(knapsack.names)
    assert columns(g.ModelProblem(bakery, ["baked"], 5), [1, 2, 3] * 20) == 1 + 3


def test_a_knapsack_too_large_to_list_skips_most_solves():
    problem, history = g.generate("model", 120, items=45)
    learner = g.GeneralizedFTPL(problem, g.MipOracle(), seed=1)
    list(g.play(learner, history))
    seen = problem.perturbation().synthetic_history(learner.weights if learner.act() else 0) + history
    assert problem.value(learner.act(), seen) == pytest.approx(g.MipOracle().solve(problem, seen).value, rel=1e-9)
    assert learner.unproven_rounds == 0 and learner.solver_calls < 80


def test_a_heuristic_needs_only_the_documented_observations():
    def by_hand(problem, history):
        def worth(baked):
            paid = (
                one.pays({"baked": baked}) if isinstance(one, g.Bonus) else 3 * min(one, baked) - baked
                for one in history.observations
            )
            return history.weights @ list(paid)

        return {"baked": max(range(10), key=worth)}

    problem, demands = g.ModelProblem(bakery, ["baked"], 5), [3, 8, 2, 7, 7, 1]
    own, exact = (g.GeneralizedFTPL(problem, oracle, seed=4, scale=9) for oracle in (by_hand, g.make_oracle("table")))
    assert list(g.play(own, demands)) == list(g.play(exact, demands))


def test_a_learner_starts_where_helper_variables_are_feasible():
    def build(worths):
        model = pulp.LpProblem("exactly_one", pulp.LpMaximize)
        picks = [model.add_variable(f"pick{at}", 0, 1, "Integer") for at in range(4)]
        count = model.add_variable("count", 1, 1)
        model += pulp.lpSum(worth * pick for worth, pick in zip(worths, picks, strict=True))
        model += pulp.lpSum(picks) == count
        return model

    problem, rounds = g.ModelProblem(build, [f"pick{at}" for at in range(4)], [1, 2, 3, 4]), [[9, 1, 1, 1]] * 3
    for seed in range(3):
        played = g.play(g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed), rounds)
        assert [one.payoff for one in played] == [1, 9, 9]


def test_regret_grows_as_a_square_root_where_the_leaders_is_linear():
    def build(worth):
        model = pulp.LpProblem("whipsaw", pulp.LpMinimize)
        model += worth * model.add_variable("x", -1, 1, "Integer")
        return model

    problem = g.ModelProblem(build, ["x"], 1.0)

    def regret(rounds, **options):
        learner = g.GeneralizedFTPL(problem, g.make_oracle("table"), **options)
        return 0.5 - sum(one.payoff for one in g.play(learner, [0.5] + [-1.0, 1.0] * (rounds // 2)))

    for rounds in (50, size(150, 800)):
        assert regret(rounds, scale=0) >= rounds
        assert np.mean([regret(rounds, seed=seed) for seed in range(3)]) <= 8 * rounds**0.5


def test_a_wide_model_with_no_recourse_goes_to_the_solver_with_no_climb(monkeypatch):
    problem, history = g.generate("model", 3, items=101)
    monkeypatch.setattr("gftpl_mip.oracles.methods.model.moves._neighbours", None)
    assert g.MipOracle().solve(problem, history).status == "optimal"


@pytest.fixture
def only_the_master(monkeypatch):
    monkeypatch.setattr(decomposition, "_MOST_CHOICES", 0)
    monkeypatch.setattr(steps, "suits_a_master", lambda problem, task: bool(problem.totals(task.history).pieces))
    monkeypatch.setattr(master, "_MOST_RELAXED", 3)


def bounds_along_the_way(monkeypatch):
    bounds, accept = [], Attempt.accept
    monkeypatch.setattr(
        Attempt, "accept", lambda self, bound, *rest: bounds.append(bound) or accept(self, bound, *rest)
    )
    return bounds


@pytest.mark.parametrize("kind", [*KINDS[1:], "plant", "linear plant", "strict plant"])
def test_a_mip_as_master_equals_brute_force_and_each_of_its_bounds_is_true(kind, only_the_master, monkeypatch):
    bounds = bounds_along_the_way(monkeypatch)
    for seed in seeds(2, 10):
        is_plant = kind.endswith("plant")
        plant = {"whole_jobs": kind == "plant", "strict": kind == "strict plant"}
        case = RandomPlant(seed, **plant) if is_plant else RandomModel(seed, kind)
        matrix = case.problem.perturbation()
        synthetic = matrix.synthetic_history(np.random.default_rng(seed).uniform(0, 2, matrix.columns))
        for history in (case.history[:3], synthetic + case.history):  # the second starts from the first's cuts
            bounds.clear()
            task = Task(case.problem, history, Deadline(), 0.0, g.MipOracle().setup)
            found, best = solve_part(task), case.best(history)
            assert (found.status, found.value) == ("optimal", pytest.approx(best, abs=1e-7))
            assert case.value(found.action, history) == pytest.approx(best, abs=1e-5) and min(bounds) >= best - 1e-6
            assert found.oracle == "decomposition" or not (is_plant and not plant["whole_jobs"])


def sites(present, count=5):
    """Clients go to open sites, or else at a penalty."""
    rng, model = np.random.default_rng(0), pulp.LpProblem("sites", pulp.LpMinimize)
    opened = [model.add_variable(f"open_{at}", 0, 1, "Integer") for at in range(count)]
    goes = [[model.add_variable(f"goes_{one}_{at}", 0, 1, "Integer") for at in range(count)] for one in range(14)]
    over, sizes = model.add_variable("over", 0, 20), rng.integers(2, 9, 14).tolist()
    costs = pulp.lpSum(int(rng.integers(9)) * one for own in goes for one in own)
    model += pulp.lpDot(rng.integers(9, 20, count).tolist(), opened) + costs + 7 * over
    for own, is_there in zip(goes, present, strict=True):
        model += pulp.lpSum(own) == is_there
    for at, one in enumerate(opened):
        model += pulp.lpDot(sizes, [own[at] for own in goes]) <= 15 * one + over
    return model


def test_many_large_pieces_are_cut_and_solved_by_the_workers(monkeypatch):
    monkeypatch.setattr("gftpl_mip.problems.model.recourse._MANY_INTEGER", 2)
    monkeypatch.setattr(cuts, "MANY", 1)
    monkeypatch.setattr(decomposition, "MANY", 1)
    monkeypatch.setattr(decomposition, "_SMALL_MODEL", 0)
    monkeypatch.setattr(master, "_LARGE_INTEGER", 0)
    history = g.History(np.random.default_rng(1).integers(2, size=(3, 14)).tolist())

    def solved(oracle="mip"):
        problem = g.ModelProblem(sites, ["open"], history.observations[0])
        assert not any(piece.recourse.is_small for piece in problem.totals(history).pieces)
        found = g.make_oracle(oracle).solve(problem, history)
        return found.status, found.value, found.solver_calls > 1

    best = pytest.approx(solved("table")[1])
    assert solved() == ("optimal", best, False)
    monkeypatch.setattr(decomposition, "_MOST_CHOICES", 0)
    assert solved() == ("optimal", best, True)


def test_glops_cuts_are_as_close_as_the_checked_ones():
    history = g.History(np.random.default_rng(2).integers(2, size=(4, 14)).tolist())
    problem = g.ModelProblem(sites, ["open"], history.observations[0])
    points = np.random.default_rng(3).integers(2, size=(5, 5))
    asked = [(piece.recourse, point) for piece in problem.totals(history).pieces for point in points]
    for (recourse, point), cut in zip(asked, cuts.cuts_at(asked), strict=True):
        near, checked = recourse.nudged(point), recourse.cut_near(point)
        assert cut.constant + cut.slope @ near == pytest.approx(checked.constant + checked.slope @ near)
