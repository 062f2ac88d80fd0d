"""Stand-ins that climb again now and then, on the problems that have no running tally."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.online import reviews
from gftpl_mip.oracles import auto_online
from gftpl_mip.oracles.scheduling import stand_in
from gftpl_mip.problems.levels import rules as level_rules
from tests import rules
from tests.cases import played
from tests.conftest import seeds, size

REREAD = ["levels", "distinct", "bidding", "allocation", "policies", "general-reserves"]


@pytest.fixture
def as_if_large(monkeypatch):
    """Small problems get the stand-in, and its turns thin out from round 4 on."""
    monkeypatch.setattr(auto_online, "needs_stand_in", lambda _: True)
    monkeypatch.setattr(reviews, "_LEADING_BITS", 2)


@pytest.mark.parametrize("variant", REREAD)
def test_the_certificate_is_true_in_every_round(variant, as_if_large, monkeypatch):
    for seed in seeds(1, 12):
        monkeypatch.setattr(stand_in, "_SECONDS_A_TURN", 1 if seed % 2 else -1)  # with and without the recursion
        whole, rounds = played(variant, seed + 1, size(8, 15))
        learner = g.GeneralizedFTPL(whole.with_names(whole.names[:1]), g.make_oracle(), seed=seed)
        earned, scored, all_proven = Fraction(0), None, True
        for observation in rounds:
            action = learner.act()
            all_proven &= learner.strategy.leader.proven
            learner.observe(observation)
            problem = learner.problem
            earned += rules.payoff(problem, problem.completed(action), observation)
            if problem is not scored:
                scored, actions = problem, rules.actions(problem)
                totals = np.array([rules.value(problem, one, learner.history[:-1]) for one in actions], dtype=float)
            totals += [float(rules.payoff(problem, one, observation)) for one in actions]
            assert totals.max() - earned <= learner.certificate + 1e-12
            problem.check_action(learner.act())
        within = learner.certificate <= learner.strategy.papers_bound()  # which is 0 if there is only one price
        assert learner.guarantee.holds == within
        assert all_proven or ("local search led" in learner.guarantee.note) == within


@pytest.mark.parametrize(
    ("variant", "batch"), [(one, 1 + 2 * (at % 2)) for at, one in enumerate(size(REREAD[2:4], REREAD))]
)
def test_a_saved_learner_goes_on_as_one_run(variant, batch, as_if_large, monkeypatch, tmp_path):
    monkeypatch.setattr(stand_in, "_SECONDS_A_TURN", -1)
    problem, rounds = played(variant, 2, size(20, 36))
    whole, resumed = (g.GeneralizedFTPL(problem, g.make_oracle(), seed=2, batch=batch) for _ in range(2))
    actions = []
    for first in range(0, len(rounds), 7):
        actions += [one.action for one in g.play(resumed, rounds[first : first + 7])]
        g.save_learner(resumed, tmp_path / "state.json")
        resumed = g.load_learner(tmp_path / "state.json")
    assert actions == [one.action for one in g.play(whole, rounds)]


def test_a_newcomers_draw_is_not_booked_as_a_switching_loss_and_survives_saving(as_if_large, tmp_path):
    """Each newcomer to a level auction changes every head start."""
    rounds = [{"ann": 2.0, f"new{at // 3}": 1.0} for at in range(size(24, 45))]
    problem = g.Levels(["ann"], [1, 2, 3], distinct=True)
    whole, resumed = (g.GeneralizedFTPL(problem, g.make_oracle(), seed=1) for _ in range(2))
    for first in range(0, len(rounds), 4):
        list(g.play(resumed, rounds[first : first + 4]))
        g.save_learner(resumed, tmp_path / "state.json")
        resumed = g.load_learner(tmp_path / "state.json")
    list(g.play(whole, rounds[:12]))
    settled = whole.scale
    list(g.play(whole, rounds[12:]))
    assert (resumed.payoff, resumed.act(), resumed.scale) == (whole.payoff, whole.act(), settled)


def test_a_proven_answer_is_unproven_once_it_is_held(as_if_large):
    learner, proven = g.GeneralizedFTPL(g.Levels(["ann", "bob"], [1, 2]), g.make_oracle(), seed=0), []
    for _ in range(11):
        learner.observe({"ann": 2.0, "bob": 1.0})
        assert ("local search led" in learner.guarantee.note) == (learner.rounds >= 9)
        proven.append(learner.strategy.leader.proven)
    assert proven == [True] * 8 + [False, True, False] and learner.unproven_rounds == 0


@pytest.mark.parametrize("variant", REREAD)
def test_newcomers_between_turns_are_the_same_to_a_learner_saved_in_every_round(
    variant, as_if_large, monkeypatch, tmp_path
):
    monkeypatch.setattr(stand_in, "_SECONDS_A_TURN", -1)
    monkeypatch.setattr(level_rules, "_MOST_PROFILES", 10)
    whole, rounds = played(variant, 2, size(7, 15))
    start, empty = whole.with_names([]), [rounds[0][0], {}] if variant == "policies" else {}
    rounds = [empty] * 12 + rounds  # so the first names come in round 13, which is no turn
    unbroken, resumed = (g.GeneralizedFTPL(start, g.make_oracle(), seed=1) for _ in range(2))
    for observation in rounds:
        assert resumed.act() == unbroken.act()
        assert resumed.observe(observation) == unbroken.observe(observation)
        g.save_learner(resumed, tmp_path / "state.json")
        resumed = g.load_learner(tmp_path / "state.json")
    assert resumed.weights.tolist() == unbroken.weights.tolist()
    assert resumed.memory()["scale"] == approx(unbroken.memory()["scale"])


def test_the_rounds_read_by_all_turns_are_in_proportion_to_the_history():
    short, long = (sum({reviews.last_turn(at) for at in range(rounds)}) for rounds in (1000, 10_000))
    assert long <= 12 * short


@pytest.mark.parametrize(
    ("name", "small", "large"),
    [
        ("levels", {"bidders": 4}, {"bidders": 5}),
        ("bidding", {"items": 4}, {"items": 6}),
        ("allocation", {"bidders": 50, "units": 1000}, {"bidders": 50, "units": 10_000}),
        ("reserves", {"bidders": 3, "features": ["a", "b"]}, {"bidders": 6, "features": ["a", "b"]}),
    ],
)
def test_only_a_large_problem_gets_a_stand_in(name, small, large):
    oracle = g.make_oracle().for_learning()
    assert [bool(oracle.stand_in(g.generate(name, 1, **size)[0])) for size in (small, large)] == [False, True]
