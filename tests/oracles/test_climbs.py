"""The climbs that a learner's stand-in makes, and the recursion on priced shares, against the rules."""

import itertools

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.history import Log
from gftpl_mip.oracles.methods.allocation import recursion
from gftpl_mip.oracles.methods.allocation.priced import best_by_price
from gftpl_mip.oracles.scheduling.stand_in import climbed
from gftpl_mip.oracles.search.moves import shake
from gftpl_mip.processes.deadline import Deadline
from tests import rules
from tests.cases import case, optimum, played
from tests.conftest import seeds, size


def is_one_move(variant, action, other):
    moved = [name for name in action if action[name] != other[name]]
    if variant == "bidding":
        return len(moved) < 2 or (len(moved) == 2 and any(other[name] < action[name] for name in moved))
    if variant == "policies":
        sides = [(side, name) for side in ("matched", "otherwise") for name in action[side]]
        prices = sum(action[side][name] != other[side][name] for side, name in sides)
        return prices + len(set(action["features"]) ^ set(other["features"])) < 2
    if variant == "general-reserves":
        return len(moved) < 2
    return len(moved) < 2 and all(0 not in one for one in [*action.values(), *other.values()])


@pytest.mark.parametrize("variant", ["levels", "distinct", "bidding", "policies", "general-reserves"])
def test_a_climb_ends_at_its_true_value_where_no_move_gains(variant):
    for seed in seeds(4, 60):
        (problem, history), rng = case(variant, seed), np.random.default_rng(seed)
        start = problem.check_action(shake(problem, problem.decode(problem.sample(1, rng)[0].tolist()), rng))
        action, value = climbed(problem, history, start, Deadline(None))
        assert value == approx(rules.value(problem, problem.check_action(action), history))
        near = [start, *(one for one in problem.actions() if is_one_move(variant, action, one))]
        assert max(rules.value(problem, one, history) for one in near) <= value + 1e-9


def test_among_many_bidders_no_ladder_gains_and_a_names_lower_bids_are_ignored():
    problem, history = g.generate("levels", size(10, 30), bidders=6, grid=4, levels=3)
    history += g.History([{"b2": [1.0, 0.5], "b4": 0.5}], [2.5])
    action, value = climbed(problem, history, problem.default_action(), Deadline(None))
    ladders = itertools.combinations_with_replacement(problem.prices[1:].tolist(), 3)
    moved = [action | {name: list(ladder)} for ladder in ladders for name in problem.names]
    assert max(problem.value(one, history) for one in moved) == approx(value)


@pytest.mark.parametrize("variant", ["allocation", "tenths"])
def test_a_price_for_units_never_rules_out_the_best_shares(variant):
    answered = 0
    for seed in seeds(8, 300):
        problem, history = case(variant, seed)
        if found := best_by_price(problem.curves(history)):
            action, answered = problem.check_action(problem.decode(found[0].tolist())), answered + 1
            assert rules.value(problem, action, history) == approx(found[1]) == optimum(variant, seed)
    assert answered > 4


def test_priced_shares_agree_with_the_whole_recursion(monkeypatch):
    monkeypatch.setattr(recursion, "_PIECES_WORTH_A_PRICE", np.inf)
    for seed in seeds(3, 100):
        problem, history = g.generate("allocation", 1 + 3 * seed % 20, seed=seed, bidders=9, units=40 + seed)
        history += problem.perturbation().synthetic_history(np.random.default_rng(seed).random(9) * (seed % 3))
        assert best_by_price(problem.curves(history))[1] == approx(g.make_oracle("dp").solve(problem, history).value)


@pytest.mark.parametrize("variant", ["allocation", "bidding", "policies", "general-reserves"])
def test_what_is_kept_with_a_learners_log_serves_any_window_and_more_names(variant):
    (whole, rounds), log, rng = played(variant, 2, 70), Log(), np.random.default_rng(0)
    for observation in rounds:
        log.append(observation, float(rng.choice([0, 0.5, 1, 3])))
    for more, window in [
        ([], slice(20)),
        (["a0"], slice(60)),
        (["a0"], slice(30)),
        ([], slice(5, 70)),
        ([], slice(70)),
    ]:
        problem, history = whole.with_names([*whole.names, *more]), log.snapshot()[window]
        action = problem.decode(problem.sample(1, rng)[0].tolist())
        assert problem.value(action, history) == approx(rules.value(problem, action, history))


def test_a_table_of_bids_by_the_sets_won_follows_the_rules_as_the_log_and_its_items_grow(monkeypatch):
    monkeypatch.setattr("gftpl_mip.problems.bidding.scoring._FEW_BIDS", 2)
    for seed in seeds(2, 40):
        (problem, rounds), log = played("bidding", seed, 6), Log()
        for at, observation in enumerate(rounds):
            problem = problem.with_names([*problem.names, f"unvalued{at // 2}"])
            log.append(observation | {f"unvalued{at // 2}": 0.0}, at / 2)
            history = log.snapshot()[: 2 if at == 4 else None] + g.History(rounds[:1], [0.5])
            table = problem.tabulate(problem.box, history)
            values = [float(rules.value(problem, one, history)) for one in problem.actions()]
            assert table[table > -np.inf].tolist() == approx(values)
            assert max(values) <= problem.upper_bound(history) + 1e-12
