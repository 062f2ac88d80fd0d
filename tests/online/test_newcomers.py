"""A newcomer is added to what the learner has, and the run is that of one who works everything out again."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.names import Roster
from gftpl_mip.oracles import auto_online
from gftpl_mip.oracles.search import local_leader
from gftpl_mip.problems.auctions.priced import PricedProblem

PRICES = g.price_grid(5, 1)
OWN_LISTS = {"n3": [0.3, 0.9], "n8": [0.5], "n11": [0.1, 0.2, 0.7]} | {"n0": PRICES}


def crowd(problem, rounds, names, seed=0):
    """Names come in no order, often several at once, and come again."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(names)
    known = (order[: 3 + names * at // rounds] for at in range(rounds))
    log = [{f"n{one}": round(rng.random(), 2) for one in [*some[-2:], rng.choice(some)]} for some in known]
    return log if isinstance(problem, g.Reserves) else [[one, one] for one in log]


@pytest.mark.parametrize(
    ("problem", "names", "options"),
    [
        (g.Reserves([], OWN_LISTS, units=2), 25, {}),
        (g.Reserves([], PRICES), 40, {"batch": 3, "signed": False}),
        (g.Pricing([], OWN_LISTS, supply={"n1": 0, "n2": 1}), 15, {}),
        (g.Reserves([], PRICES[1::2]), 7, {"scale": 0.5}),
    ],
)
def test_adding_newcomers_plays_as_starting_afresh(problem, names, options, monkeypatch, tmp_path):
    monkeypatch.setattr(auto_online, "_MOST_ACTIONS", 200)
    rounds, runs = crowd(problem, 36, names), []
    for adding, saves in ((True, [0, 36]), (True, [0, 17, 36]), (False, [0, 36])):
        monkeypatch.setattr(local_leader, "_FEW_NAMES", 0 if adding else 100)
        if not adding:
            monkeypatch.setattr(PricedProblem, "added_since", lambda *_: None)
        learner, actions = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, **options), []
        for first, last in pairwise(saves):
            if first:
                g.save_learner(learner, tmp_path / "state.json")
                learner = g.load_learner(tmp_path / "state.json")
            actions += [list(one.action.items()) for one in g.play(learner, rounds[first:last])]
        assert tuple(learner.act()) == learner.problem.names
        runs.append((actions, learner.weights.tolist(), learner.memory()["scale"], learner.hindsight_bound()))
    actions, weights, scale, bound = runs.pop()
    assert runs == [(actions, weights, approx(scale), approx(bound))] * 2


@pytest.mark.parametrize("problem", [g.Reserves([], PRICES), g.Pricing([], PRICES)])
def test_a_newcomer_does_not_have_all_names_listed(problem, monkeypatch):
    """Only a review or a doubling may."""
    listed, in_order = [], Roster.in_order
    learner, rounds = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, cautious=False), crowd(problem, 100, 100)
    for observation in rounds[:80]:
        learner.observe(observation)
    monkeypatch.setattr(Roster, "in_order", lambda self: listed.append(len(in_order(self))) or in_order(self))
    for observation in rounds[80:]:
        learner.observe(observation)
    assert len(listed) >= 20 and sum(count > 2 for count in listed) <= 3


def test_a_problem_is_unchanged_by_the_names_that_join_it():
    first = g.Reserves(["b"], PRICES).joined_by(["d"])
    second, other = first.joined_by(["a"]), first.joined_by(["c"])
    third = second.joined_by(["e", "c"])
    assert ["".join(one.names) for one in (first, second, other, third)] == ["bd", "abd", "bcd", "abcde"]
    assert third.added_since(first).names == ("a", "c", "e") and third.added_since(other) is None
