"""Learning a tree online."""

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.problems.trees.nodes import splits_in
from tests.conftest import crossed, seeds, size
from tests.trees import best_tree_value, tree_case, value_by_the_rules

ANN = g.Reserves(["ann"], [1, 2, 3, 4])
LEARNERS = [
    lambda problem: g.GeneralizedFTPL(problem, g.make_oracle(), seed=1),
    lambda problem: g.GeneralizedFTPL(problem, g.make_oracle("table"), seed=1),
    lambda problem: g.AdaptiveFTPL(problem, g.make_oracle(), seed=1, batch=2),
    lambda problem: g.GeneralizedFTPL(problem, g.make_oracle("greedy"), seed=1, cautious=False),
]


@pytest.mark.parametrize(("variant", "kind"), crossed(["reserves", "distinct", "allocation", "unit-demand"], range(4)))
def test_the_certificate_covers_regret_and_a_state_goes_on_alike(variant, kind, tmp_path):
    problem, history = tree_case(variant, 2 * kind, size(14, 26), depth=1 + (kind == 2))
    start = problem.with_names(problem.names[:1])
    whole, resumed = LEARNERS[kind](start), LEARNERS[kind](start)
    earned, rounds = 0.0, list(history.observations)
    for seen, (observation, one) in enumerate(zip(rounds, g.play(whole, rounds), strict=True), 1):
        earned += value_by_the_rules(whole.problem, whole.problem.completed(one.action), g.History([observation]))
        assert resumed.observe(observation) == one.payoff
        if seen % 7 == 0:
            assert whole.certificate >= best_tree_value(whole.problem, history[:seen]) - earned - 1e-9
            g.save_learner(resumed, tmp_path / "state.json")
            resumed = g.load_learner(tmp_path / "state.json", g.make_oracle(["auto", "table", "auto", "greedy"][kind]))
    assert whole.payoff == approx(earned) and resumed.problem.values == whole.problem.values


def market(rounds, seed=0):
    rng = np.random.default_rng(seed)
    contexts = [{"day": "Sat" if at % 3 == 0 else "Mon", "noise": rng.normal()} for at in range(rounds)]
    return [[one, {"ann": (4 if one["day"] == "Sat" else 2) - int(rng.random() < 0.1)}] for one in contexts]


@pytest.mark.parametrize("oracle", [g.make_oracle(), lambda problem, rounds: g.make_oracle().solve(problem, rounds)])
def test_it_splits_on_what_matters_and_not_on_noise(oracle):
    learner = g.GeneralizedFTPL(g.TreePolicies(ANN, ["day", "noise"]), oracle, seed=1, batch=size(10, 1))
    run = list(g.play(learner, market(100)))
    assert {split.feature for one in run for split in splits_in(one.action)} == {"day"}
    assert [learner.act({"day": day, "noise": None}) for day in ("Sat", "Mon")] == [{"ann": 4}, {"ann": 2}]
    assert learner.guarantee.holds and "day is" in str(learner) and learner.own_prices is None


def test_thresholds_come_from_past_rounds_only():
    learner = g.GeneralizedFTPL(g.TreePolicies(ANN, ["day", "noise"]), g.make_oracle(), seed=1, batch=20)
    seen = set()
    for observation in market(40):
        assert set(learner.problem.values["noise"]) <= seen
        learner.observe(observation)
        seen.add(observation[0]["noise"])
    assert len(learner.problem.values["noise"]) == 16


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_with_an_exact_oracle_it_is_the_papers_algorithm(seed):
    problem = g.TreePolicies(g.Reserves(["ann"], [2, 4]), ["day"], depth=1, values={"day": ["Mon", "Sat"]})
    options = {"seed": seed, "scale": 4, "cautious": False}
    learner, listed = g.GeneralizedFTPL(problem, g.make_oracle(), **options), g.ExplicitFTPL(problem, **options)
    assert all(learner.observe(one) == listed.observe(one) for one in market(15))
    assert (learner.unproven_rounds, len(learner.weights)) == (0, 2)


def test_a_plain_action_and_a_function_of_the_context_serve_as_experts():
    experts = {"flat": {"ann": 2.5}, "knowing": lambda history, context: {"ann": 4 if context["day"] == "Sat" else 2}}
    learner = g.AdaptiveFTPL(g.TreePolicies(ANN, ["day"]), g.make_oracle(), experts=experts, seed=1)
    list(g.play(learner, [[{"day": "Sat"}, {"ann": 4}], [{"day": "Mon"}, {"ann": 2}]] * 3))
    assert learner.standings().payoff[["flat", "knowing"]].tolist() == [7.5, 18]


def test_a_change_over_in_a_small_class_does_not_outlast_it():
    learner = g.GeneralizedFTPL(g.TreePolicies(ANN, ["day", "noise"]), g.make_oracle(), seed=1)
    on_demand = learner.strategy.on_demand
    list(g.play(learner, market(3)))
    on_demand.changed_over = True
    list(g.play(learner, market(5, seed=1)))
    assert not on_demand.changed_over and learner.guarantee.holds


def test_hedge_takes_only_a_fixed_class():
    with pytest.raises(g.InputError, match="--learner gftpl"):
        g.AdaHedge(g.TreePolicies(ANN, ["day"]))
    learner = g.AdaHedge(g.TreePolicies(ANN, ["day"], depth=1, values={"day": ["Mon", "Sat"]}), seed=1)
    list(g.play(learner, market(40)))
    assert learner.act({"day": "Sat"}) == {"ann": 4}


def test_a_feature_that_comes_round_in_step_with_the_sampling_keeps_its_split():
    learner = g.GeneralizedFTPL(g.TreePolicies(g.Reserves(["a"], range(1, 11)), ["odd"]), g.make_oracle(), seed=1)
    paid = [learner.observe([{"odd": at % 2}, {"a": (3, 8)[at % 2]}]) for at in range(180)]
    assert paid[60:] == [3, 8] * 60
