"""The oracle for trees and their MIP against brute force, and the choice of a tree's size."""

import numpy as np
import pulp
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.oracles.methods.trees import exact
from gftpl_mip.oracles.standalone.study import study_formulation
from gftpl_mip.problems.trees.nodes import splits_in
from tests import rules
from tests.cases import VARIANTS
from tests.conftest import crossed, seeds, size
from tests.models import bakery
from tests.trees import best_tree_value, tree_case, value_by_the_rules

BASES = [one for one in VARIANTS if one != "policies"]


def by_trial(problem, history):
    assert not isinstance(problem, g.TreePolicies)
    return max(problem.actions(), key=lambda action: problem.value(action, history))


def check(problem, history, found):
    best = best_tree_value(problem, history)
    assert found.value == approx(value_by_the_rules(problem, found.action, history))
    assert found.value <= best + 1e-9 and best <= found.bound + 1e-9
    assert found.status == "feasible" or found.value == approx(best)
    assert problem.with_values_in(history).check_action(found.action) == found.action
    return best


@pytest.mark.parametrize(("variant", "seed"), crossed(BASES, range(12)))
def test_a_table_of_every_action_is_exact(variant, seed):
    problem, history = tree_case(variant, seed)
    check(problem, history, found := g.make_oracle().solve(problem, history))
    assert found.status == "optimal"


@pytest.mark.parametrize(("variant", "seed"), crossed(["reserves", "distinct", "allocation", "bidding"], range(4)))
def test_any_exact_oracle_in_the_leaves_is_exact(variant, seed):
    problem, history = tree_case(variant, seed, 5)
    oracle = g.MipOracle() if seed == 0 else g.FunctionOracle(by_trial, exact=True)
    check(problem, history, found := oracle.solve(problem, history))
    assert found.status == "optimal"


@pytest.mark.parametrize(("variant", "seed"), crossed(["reserves", "unit-demand", "levels", "groups"], range(4)))
def test_heuristics_and_too_many_leaves_give_true_bounds(variant, seed, monkeypatch):
    problem, history = tree_case(variant, seed)
    lazy = g.FunctionOracle(lambda problem, history: problem.default_action())
    check(problem, history, lazy.solve(problem, history))
    check(problem, history, g.make_oracle("greedy").solve(problem, history))
    monkeypatch.setattr(exact, "_MOST_LEAVES", 0)
    check(problem, history, g.make_oracle("local-search").solve(problem, history))


def test_a_solve_with_no_time_still_answers():
    problem, history = tree_case("reserves", 3, depth=None, min_leaf=None, rounds=40)
    found = g.make_oracle(time_limit=1e-9).solve(problem, history)
    assert found.value == approx(value_by_the_rules(problem, found.action, history))


@pytest.mark.parametrize(("variant", "seed"), crossed(["reserves", "distinct", "allocation"], seeds(5, 12)))
def test_the_mip_is_exact(variant, seed):
    problem, history = tree_case(variant, seed, 4)
    problem = problem if len(rules.actions(problem.base)) < 9 else problem.restricted(1, problem.min_leaf)
    study, best = study_formulation(problem, history), best_tree_value(problem, history)
    assert study.value == approx(best) == study.bound and study.relaxation >= best - 1e-9


def test_the_mip_refuses_what_it_cannot_list():
    problem = g.TreePolicies(g.Reserves(list("abcdef"), range(1, 20)), ["f"])
    with pytest.raises(g.GftplError, match="fewer prices"):
        find_formulation(problem)(problem, problem.paired([{"f": 1}], [{"a": 3}]), Scope())


def test_a_model_whose_rounds_rule_actions_out():
    def stock(demand):
        model = pulp.LpProblem("stock", pulp.LpMinimize)
        held, sent = model.add_variable("held", 0, 30, "Integer"), model.add_variable("sent", demand)
        model += held + 0.5 * sent
        model += sent <= held
        return model

    problem = g.TreePolicies(g.ModelProblem(stock, ["held"], example=3), ["f"], depth=1)
    history = problem.paired([{"f": one} for one in "abab"], [2, 20, 4, 9])
    for oracle in (g.make_oracle(), g.MipOracle()):
        with pytest.raises(g.InputError, match="infeasible for every action"):
            oracle.solve(problem, history + problem.paired([{"f": "a"}], [31]))
        found = oracle.solve(problem, history)
        assert (found.value, found.status, found.to_frame()["action.held"].tolist()) == (-65.5, "optimal", [4, 20])


def demands(rounds, seed, lift):
    rng = np.random.default_rng(seed)
    contexts = [{"a": int(rng.integers(2)), "b": str(rng.integers(2)), "noise": rng.random()} for _ in range(rounds)]
    problem = g.TreePolicies(g.ModelProblem(bakery, ["baked"], example=5), list(contexts[0]))
    return problem, problem.paired(contexts, [int(rng.integers(4)) + 5 * lift(one) for one in contexts])


@pytest.mark.parametrize(
    ("lift", "used"),
    [(lambda x: 0, set()), (lambda x: x["a"], {"a"}), (lambda x: x["a"] ^ int(x["b"]), {"a", "b"})],
    ids=["none", "one", "only together"],
)
def test_by_default_only_the_features_that_matter_are_split_on(lift, used):
    found = [g.make_oracle().solve(*demands(120, seed, lift)) for seed in seeds(2, 40)]
    right = [{split.feature for split in splits_in(one.action)} == used for one in found]
    assert sum(right) >= size(2, 38) and all(one.status == "optimal" for one in found)


@pytest.mark.parametrize(("bidders", "grid"), [(5, 10), (3, 20)])
def test_a_pool_finds_the_feature_where_actions_are_many(bidders, grid):
    base, log = g.generate("reserves", 240, bidders=bidders, grid=grid)
    problem, rich = g.TreePolicies(base, ["noise", "rich"]), np.arange(240) % 3 == 0
    rounds = [
        {"b1": 0.9 if own else 0.4, "b2": one.get("b2", 0)} for own, one in zip(rich, log.observations, strict=True)
    ]
    contexts = [{"noise": at * 7 % 11, "rich": own} for at, own in enumerate(rich)]
    found = g.make_oracle().solve(problem, history := problem.paired(contexts, rounds))
    assert {split.feature for split in splits_in(found.action)} == {"rich"}
    assert found.value == approx(
        sum(float(rules.value(base, *leaf)) for leaf in problem.by_leaf(found.action, history))
    )
