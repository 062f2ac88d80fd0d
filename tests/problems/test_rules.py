import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.grid import choice_at
from tests import rules
from tests.cases import VARIANTS, case, optimum, played
from tests.conftest import seeds

every_variant = pytest.mark.parametrize("variant", VARIANTS)


@every_variant
def test_actions_payoffs_and_tables_follow_the_rules(variant):
    for seed in seeds(6, 12):
        problem, history = case(variant, seed)
        allowed, table = rules.actions(problem), problem.tabulate(problem.box, history)
        assert sorted(map(problem.encode, problem.actions())) == sorted(map(problem.encode, allowed))
        assert np.isfinite(table).sum() == len(allowed)
        assert table.max() == approx(optimum(variant, seed))
        for action in allowed[:: len(allowed) // 12 + 1]:
            expected, choice = approx(rules.value(problem, action, history)), problem.encode(action)
            assert problem.value(action, history) == expected
            assert sum(weight * problem.payoff(action, one) for weight, one in history) == expected
            assert table[np.ravel_multi_index(choice, problem.shape)] == expected
            assert problem.score(np.array([choice]), history)[0] == expected


@every_variant
def test_boxes_and_sweeps_of_a_long_history_equal_single_scores(variant):
    for seed in seeds(3, 6):
        problem, observations = played(variant, seed, 40)
        history, rng = g.History(observations, np.arange(len(observations)) % 4), np.random.default_rng(seed)
        box = tuple(range(low := rng.integers(size), rng.integers(low, size) + 1) for size in problem.shape)
        for number, value in enumerate(problem.tabulate(box, history)[:100]):
            if np.isfinite(value):
                assert value == approx(problem.value(problem.decode(choice_at(box, number)), history))
        choice = tuple(problem.sample(1, rng)[0].tolist())
        table = problem.tabulate(problem.box, history).reshape(problem.shape)
        for axis in range(len(choice)):
            swept, line = (
                problem.sweep(choice, axis, history),
                table[(*choice[:axis], slice(None), *choice[axis + 1 :])],
            )
            assert swept - swept[choice[axis]] == approx(line - line[choice[axis]], abs=1e-9)


@every_variant
def test_cheap_bounds_and_the_payoff_range_hold(variant):
    for seed in seeds(6, 12):
        problem, history = case(variant, seed)
        assert problem.upper_bound(history) >= optimum(variant, seed) - 1e-9
        for observation in history.observations:
            table = problem.tabulate(problem.box, one := g.History([observation]))
            assert problem.upper_bound(one) >= table.max() - 1e-9
            assert np.ptp(table[np.isfinite(table)]) <= problem.payoff_range + 1e-9


@every_variant
def test_independent_parts_add_up(variant):
    for seed in seeds(6, 12):
        problem, history = case(variant, seed)
        parts = problem.split(history[:2])
        assert sum(part.tabulate(part.box, own).max() for part, own in parts) == approx(
            rules.best_value(problem, history[:2])
        )


def test_money_compares_as_typed():
    assert g.Reserves(["a"], np.float32([0.3, 0.7])).payoff({"a": 0.7}, {"a": np.float32(0.7)}) == 0.7
    assert g.price_grid(3, np.float32(0.3)) == (0.1, 0.2, 0.3)
    assert g.Reserves(["a"], g.price_grid(10, top=1)).payoff({"a": g.price_grid(10, top=1)[2]}, {"a": 0.3}) == 0.3
    assert g.Pricing(["a", "b"], [0.1, 0.2]).payoff({"a": 0.1, "b": 0.2}, [{"a+b": 0.3}]) == approx(0.3)
    assert g.Pricing(["a", "b"], [0.1, 0.2]).payoff({"a": 0.1, "b": 0.2}, [{"a+b": 0.29999999999}]) == 0


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: g.Reserves(["a"], [0, 1]), "must be positive"),
        (lambda: g.Reserves(["a"], [10**400]), "finite"),
        (lambda: g.Reserves(["a"], [1], units=10**23), "the limit"),
        (lambda: g.Pricing(["a"], [1], supply={"a": 10**23}), "the limit"),
        (lambda: g.make_oracle().solve(g.Reserves(["a"], [1]), [{"a": 1}]), "History"),
        (lambda: g.Reserves([7], [1]), "not text"),
        (lambda: g.Reserves(["a"], [1], units=0), "--units"),
        (lambda: g.Reserves(["a"], [1]).payoff({"a": 1}, {"a": float("nan")}), "finite"),
        (lambda: g.Reserves(["a"], [1]).value({"a": 1}, g.History([{"z": 1}])), "'z'"),
        (lambda: g.Reserves(["a"], [1]).check_action({"a": 2}), "not on the price list"),
        (lambda: g.Pricing(["a"], [1]).payoff({"a": 1}, [{"a+a": 1}]), "repeats"),
        (lambda: g.Levels(["a"], [1], levels=3, distinct=True), "distinct levels"),
        (lambda: g.Levels(["a"], [1]).check_action({"a": [1, 0]}), "rising"),
        (lambda: g.Allocation(["a", "b"], 3).check_action({"a": 2, "b": 2}), "at most 3"),
        (lambda: g.Allocation(["a"], 3).check_observation({"a": {"values": [[1.5, 2]]}}), "whole number"),
        (lambda: g.GeneralReserves(["a"], [1], environment={"type": "sets"}), "Write it as"),
    ],
)
def test_broken_rules_are_named(make, words):
    with pytest.raises(g.InputError, match=words):
        make()
