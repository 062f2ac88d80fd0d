"""Trees as a problem: their form, their splits, the separator, and how they print."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.printing.rules import rules_grid, rules_of
from gftpl_mip.problems.trees.separator import Separator
from gftpl_mip.problems.trees.splits import splits_on, values_to_try
from tests.cases import VARIANTS
from tests.conftest import crossed, seeds
from tests.trees import best_tree_value, tree_case, value_by_the_rules

BASES = [one for one in VARIANTS if one != "policies"]
ANN = g.Reserves(["ann"], [1, 2])


def leaf(price):
    return {"action": {"ann": price}}


def tree(**root):
    return {"policy": "tree", "tree": {"feature": "f", "then": leaf(1), "otherwise": leaf(2)} | root}


@pytest.mark.parametrize(("variant", "seed"), crossed(BASES, range(4)))
def test_values_and_bounds_follow_the_rules(variant, seed):
    problem, history = tree_case(variant, seed, 5)
    closed = problem.with_values_in(history)
    for action in itertools.islice(closed.actions(), 0, 600, 199):
        by_rounds = sum(weight * closed.payoff(action, one) for weight, one in history)
        assert closed.value(action, history) == approx(value_by_the_rules(problem, action, history)) == by_rounds
    best = best_tree_value(problem, history)
    assert best - 1e-9 <= closed.upper_bound(history) <= problem.upper_bound(history) + 1e-9


@pytest.mark.parametrize("seed", seeds(5, 100))
def test_the_values_tried_are_few_and_all_seen(seed):
    rng = np.random.default_rng(seed)
    numbers = (rng.exponential(size=int(rng.integers(30, 300))) * (rng.random() < 0.5 or rng.random(1) < 0.6)).round(2)
    column = [*numbers.tolist(), *[0.0] * int(rng.integers(300)), *(f"shop {at}" for at in range(40)), None]
    values = values_to_try(column)
    assert set(values) <= set(column) and len(set(values)) == min(16, len(set(column)) - 41) + 24 + 1
    assert max(numbers) in values and len(splits_on("f", values)) <= 2 * len(values)


def test_weekdays_split_in_any_way_and_months_in_their_order():
    assert len(splits_on("f", values_to_try(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]))) == 63
    months = values_to_try(pd.date_range("2024-01-01", periods=12, freq="MS").month_name().tolist()[::-1])
    assert ("January", "February", "March") in [split.among for split in splits_on("f", months)]


@pytest.mark.parametrize(("depth", "features"), [(1, 4), (2, 2)])
def test_the_separator_tells_apart_all_trees_that_ever_differ(depth, features):
    values = dict(zip("abcd", [[0, 1], ["x", None], [1, 2, 3], [5, 6]][:features], strict=False))
    problem = g.TreePolicies(ANN, list(values), depth=depth, values=values)
    separator = Separator(problem.values, problem.splits, depth)
    anywhere = [
        dict(zip(values, row, strict=True))
        for row in itertools.product(*([*own, None, 9, "?"] for own in values.values()))
    ]
    anywhere = anywhere[:: 1 + 6 * (depth == 1)] + list(separator)
    matrix, by_row = problem.perturbation(), {}
    for action in problem.actions():
        answers = [problem.payoff(action, [context, {"ann": 2}]) for context in anywhere]
        assert by_row.setdefault(tuple(matrix.row(action)), answers) == answers
    assert separator.size == len(list(separator)) == matrix.columns and (depth == 2 or separator.size < 24)


def test_the_perturbation_is_implemented():
    assert g.check_problem(g.TreePolicies(ANN, ["f"], depth=1, values={"f": [1, 2]})).implemented


def test_a_frame_gives_numbers_categories_and_missing_values():
    frame = pd.DataFrame({"f": pd.array([1, None], "Int64"), "h": pd.Categorical(["x", None]), "k": [True, np.nan]})
    problem = g.TreePolicies(ANN, ["f", "h", "k"])
    history = problem.paired(frame, [{"ann": 1}, {"ann": 2}])
    assert [one[0] for one in history.observations] == [{"f": 1, "h": "x", "k": 1}, dict.fromkeys("fhk")]
    assert problem.respond(tree(at_most=0, missing="then"), frame.iloc[1]) == {"ann": 1}
    assert pickle.loads(pickle.dumps(problem)).features == problem.features


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ({"ann": 1}, "policy"),
        (tree(), "the root is no node"),
        (tree(at_most="3"), "asks nothing of 'f'"),
        (tree(at_most=1, missing="left"), '"then" or "otherwise"'),
        (tree(at_most=1, then={"leaf": 1}), "the root > then is no node"),
        (tree(at_most=1, feature="rain"), "splits on 'rain'"),
        (tree(at_most=1.5), "not among those tried"),
        (tree(at_most=1, then=tree(at_most=1)["tree"]), "over 1 split"),
        (tree(at_most=1, then=leaf(7)), "not on the price list"),
    ],
)
def test_faulty_trees(action, words):
    with pytest.raises(g.InputError, match=words):
        g.TreePolicies(ANN, ["f"], depth=1, values={"f": [1, 2]}).check_action(action)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: g.TreePolicies(ANN, "f"), "list of different names"),
        (lambda: g.TreePolicies(ANN, ["f", "f"]), "list of different names"),
        (lambda: g.TreePolicies(ANN, ["f"], depth=-1), "--depth"),
        (lambda: g.TreePolicies(ANN, ["f"], min_leaf=0), "--min-leaf"),
        (lambda: g.TreePolicies(ANN, ["f"], values={"h": [1]}), "'h'"),
        (lambda: g.TreePolicies(ANN, ["f"]).paired([{"h": 1}], [{}]), "Give a dict with 'f'"),
        (lambda: g.TreePolicies(ANN, ["f"]).paired([{"f": np.inf}], [{}]), "infinite"),
        (lambda: g.TreePolicies(ANN, ["f"]).paired([], [{}]), "one context a round"),
    ],
)
def test_faulty_problems_and_contexts(make, words):
    with pytest.raises(g.InputError, match=words):
        make()


def test_rules_say_each_feature_once_and_name_the_missing():
    inner = tree(**{"in": ["a"]})["tree"]
    assert [rule for rule, _ in rules_of(tree(**{"in": ["a", "b", "c"]}, missing="then", then=inner))] == [
        "f is a",
        "f is b, c or missing",
        "f is not a, b or c",
    ]
    assert [rule for rule, _ in rules_of(tree(at_most=2019, missing="then"))] == [
        "(f ≤ 2019, or it is missing)",
        "f > 2019",
    ]
    assert [rule for rule, _ in rules_of(tree(**{"in": []}, missing="then"))] == ["f is missing", "f is not missing"]


def test_long_actions_show_only_where_the_leaves_differ():
    sides = {
        side: {"action": {f"s{at}": int(at in own) for at in range(12)}}
        for side, own in (("then", (0, 1)), ("otherwise", (0, 5)))
    }
    assert rules_grid(tree(at_most=1, **sides), "value").rows == [
        ["f ≤ 1", "s1"],
        ["f > 1", "s5"],
        ["in every case", "s0"],
    ]
