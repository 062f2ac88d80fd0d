import math
import pickle
from functools import partial

import numpy as np
import pulp
import pytest

import gftpl_mip as g
from gftpl_mip.report.series import revenue_curves
from tests.conftest import seeds
from tests.models import KINDS, RandomModel, bakery


@pytest.mark.parametrize("kind", KINDS)
def test_payoffs_actions_and_bounds_equal_brute_force(kind):
    for seed in seeds(3, 5):
        case = RandomModel(seed, kind)
        problem, history = case.problem, case.history
        assert list(problem.actions()) == list(case.actions())
        for action in case.actions():
            assert problem.value(action, history) == pytest.approx(case.value(action, history), abs=1e-9)
            if (paid := case.payoff(action, case.rounds[0])) > -math.inf:
                assert problem.payoff(action, case.rounds[0]) == pytest.approx(paid, abs=1e-9)
        matrix = problem.perturbation()
        synthetic = matrix.synthetic_history(np.random.default_rng(seed).normal(size=matrix.columns))
        for rounds in (history, history[:1], history[2:4], synthetic + history):
            assert problem.upper_bound(rounds) >= case.best(rounds)
        assert g.check_problem(problem).ok


def shop(day):
    model = pulp.LpProblem("shop", day.get("sense", pulp.LpMinimize))
    a = model.add_variable("a", 0, day.get("most", 3), day.get("kind", "Integer"))
    b, spare = model.add_variable("b", 0, 3, "Integer"), model.add_variable("spare", 0, day.get("spare", 9))
    model += day.get("a", 1) * a + 2 * b + day.get("fee", 5) * spare
    model += a + b + spare >= day.get("need", 2), "need"
    if room := day.get("room", 4):
        model += day.get("times", 1) * (a + b) <= day.get("times", 1) * room, "room"
    return model


@pytest.mark.parametrize(
    ("decisions", "example", "words"),
    [
        (["a", "bb"], {}, "'bb' is no variable.*'b'"),
        (["a"], {"most": 10**10}, r"'a' reaches 1e\+10"),
        (["a", "a"], {}, "'a' is named twice"),
        ("a", {}, "list of variables' names"),
        (["a"], None, "The example: build raised AttributeError.*test_model.py, line"),
    ],
)
def test_unfit_decisions_are_refused_by_name(decisions, example, words):
    with pytest.raises(g.InputError, match=words):
        g.ModelProblem(shop, decisions, example)


@pytest.mark.parametrize(
    ("day", "words"),
    [
        ({"room": 3}, "rule 'room' on 'a', 'b' forbids more"),
        ({"room": 5}, "rule 'room' on 'a', 'b' is gone or looser"),
        ({"room": 0}, "rule 'room' on 'a', 'b' is gone or looser"),
        ({"most": 2}, "'a' is integer from 0 to 2"),
        ({"kind": "Continuous"}, "'a' is continuous"),
        ({"sense": pulp.LpMaximize}, "sense is not the example's"),
        ({"need": 99}, "is infeasible for"),
        ({"spare": None, "fee": -1}, "is unbounded for the action"),
    ],
)
def test_a_faulty_round_is_named_and_leaves_the_learner_as_it_was(day, words):
    problem = g.ModelProblem(shop, ["a", "b"], {})
    learner, twin = (g.GeneralizedFTPL(problem, g.make_oracle("table"), seed=1) for _ in range(2))
    assert learner.observe({}) == twin.observe({})
    with pytest.raises(g.InputError, match=f"The round {{'{next(iter(day))}.*{words}"):
        learner.observe(day)
    assert learner.observe({"need": 4}) == twin.observe({"need": 4})
    assert (learner.rounds, learner.act(), learner.certificate) == (2, twin.act(), twin.certificate)
    for oracle in ("table", "mip", "local-search"):
        with pytest.raises(g.InputError, match=f"Round 2, .*{words}"):
            g.make_oracle(oracle).solve(problem, g.History([{}, day, {"need": 3}]))


def test_rules_may_be_written_differently_and_a_decision_may_leave_the_objective():
    problem = g.ModelProblem(shop, ["a", "b"], {})
    for day in ({"times": 3}, {"room": 4.5}):
        assert problem.payoff({"a": 1, "b": 0}, day | {"a": 0}) == -5


def test_a_decision_that_a_round_never_mentions_earns_nothing_in_it():
    def build(worths):
        model = pulp.LpProblem("free", pulp.LpMaximize)
        model += pulp.lpSum(worth * model.add_variable(name, -1, 2, "Integer") for name, worth in worths.items())
        return model

    problem = g.ModelProblem(build, ["a", "b"], {"a": 1, "b": 1})
    assert problem.value({"a": 2, "b": -1}, g.History([{"a": 3}, {"b": 4}, {}])) == 2


@pytest.mark.parametrize(
    ("action", "words"),
    [({"a": 1}, "'b' None"), ({"a": 0.5, "b": 0}, "'a' 0.5"), ({"a": 3, "b": 3}, "'room'"), ({"c": 1}, "'c'")],
)
def test_a_forbidden_action_is_refused(action, words):
    with pytest.raises(g.InputError, match=words):
        g.ModelProblem(shop, ["a", "b"], {}).payoff(action, {})


def test_a_huge_big_m_buys_nothing_for_free():
    def build(demand):
        model = pulp.LpProblem("fixed_charge", pulp.LpMinimize)
        stock, orders = model.add_variable("stock", 0, 2, "Integer"), model.add_variable("orders", 0, 1, "Integer")
        bought = model.add_variable("bought", 0)
        model += 4 * stock + 10 * orders + bought
        model += stock + bought >= demand
        model += bought <= 1e9 * orders
        return model

    problem = g.ModelProblem(build, ["stock"], 2)
    assert problem.payoff({"stock": 1}, 2) == -15
    best = g.MipOracle().solve(problem, g.History([2, 2, 1]))
    assert (best.action, best.value, best.status) == ({"stock": 2}, -24, "optimal")


def test_build_runs_once_for_equal_rounds_and_sees_no_later_change():
    calls, day = [], {"need": 3}
    learner = g.AdaHedge(g.ModelProblem(lambda one: calls.append(1) or shop(one), ["a", "b"], {}), seed=0)
    for _ in range(3):
        learner.observe(day)
    day["need"] = 99
    assert len(calls) == 2 and list(learner.history.observations) == [{"need": 3}] * 3


@pytest.mark.parametrize("make", [g.AdaHedge, partial(g.Hedge, horizon=9)])
def test_hedge_drops_the_actions_that_a_round_rules_out(make):
    problem, strict = g.ModelProblem(shop, ["a", "b"], {}), {"need": 1, "spare": 0}
    learner = make(problem, seed=1)
    list(g.play(learner, [strict] + [{"need": 0}] * 30))
    assert learner.act() == {"a": 1, "b": 0}


def test_a_learner_is_pickled_and_goes_on_alike():
    learner = g.GeneralizedFTPL(g.ModelProblem(lambda demand: bakery(demand), ["baked"], 5), g.make_oracle(), seed=2)
    list(g.play(learner, [3, 8, 2]))
    copy = pickle.loads(pickle.dumps(learner))
    assert list(g.play(copy, [7, 7, 1, 7])) == list(g.play(learner, [7, 7, 1, 7]))


def test_a_saved_learner_needs_its_own_model_again(tmp_path):
    learner, path = g.GeneralizedFTPL(g.ModelProblem(bakery, ["baked"], 5), g.make_oracle(), seed=2), tmp_path / "state"
    list(g.play(learner, [3, 8, 2]))
    g.save_learner(learner, path)
    with pytest.raises(g.InputError, match="problem="):
        g.load_learner(path)
    with pytest.raises(g.InputError, match="model is not the one that was saved"):
        g.load_learner(path, problem=g.ModelProblem(partial(bakery, price=4), ["baked"], 5))
    loaded = g.load_learner(path, problem=g.ModelProblem(bakery, ["baked"], example=1))
    assert list(g.play(loaded, [7, 7, 1, 7])) == list(g.play(learner, [7, 7, 1, 7]))


def test_a_report_draws_only_the_decisions_that_can_move():
    problem, history = g.ModelProblem(shop, ["a", "b"], {"most": 0}), g.History([{"most": 0}])
    curves = revenue_curves(problem, {"a": 0, "b": 2}, history)
    assert list(curves) == ["b"] and curves["b"][1].tolist() == [-10, -7, -4, -6]
