"""A stand-in for level auctions draws only a few columns of a huge matrix."""

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.errors import TooLargeError
from gftpl_mip.online.tuned import TunedLeader
from gftpl_mip.oracles import auto_online
from gftpl_mip.problems.levels import rules as level_rules
from tests import rules

PROBLEM = g.Levels(["ann", "bob"], [1, 2])
ROUNDS = [{"ann": 1.0 + at % 2, "bob": 2.0 - (at % 3 > 0)} for at in range(6)]


@pytest.fixture
def as_if_huge(monkeypatch):
    monkeypatch.setattr(auto_online, "needs_stand_in", lambda _: True)
    monkeypatch.setattr(level_rules, "_MOST_PROFILES", 0)


def test_more_bidders_are_learned_than_the_whole_matrix_admits():
    problem = g.Levels([f"b{at}" for at in range(45)], g.price_grid(6, 1))
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=0)
    learner.observe({"b1": 0.5, "new": 0.9})
    assert len(learner.act()) == 46 and len(learner.weights) == 46 * 6
    with pytest.raises(TooLargeError, match="synthetic auctions"):
        g.GeneralizedFTPL(problem, g.make_oracle("mip"))


def test_even_its_exact_leaders_leave_the_guarantee_to_the_certificate(as_if_huge):
    learner = g.GeneralizedFTPL(PROBLEM, g.make_oracle(), seed=0)
    for observation in ROUNDS:
        learner.observe(observation)
        best = max(rules.value(PROBLEM, one, learner.history) for one in rules.actions(PROBLEM))
        assert best - learner.payoff <= learner.certificate and "local search led" in learner.guarantee.note
    assert learner.strategy.papers_bound() == approx(g.bounds.worst_case(PROBLEM, len(ROUNDS)).regret)


def test_a_change_over_takes_up_the_whole_matrix_and_survives_saving(as_if_huge, monkeypatch, tmp_path):
    monkeypatch.setattr(TunedLeader, "papers_bound", lambda _: 1.0)
    learner = g.GeneralizedFTPL(PROBLEM, g.make_oracle(), seed=0)
    assert learner.act() and len(learner.weights) == 4
    list(g.play(learner, ROUNDS))
    assert learner.strategy.on_demand.changed_over and len(learner.weights) == PROBLEM.perturbation().columns
    g.save_learner(learner, tmp_path / "state.json")
    resumed = g.load_learner(tmp_path / "state.json")
    assert list(g.play(resumed, ROUNDS)) == list(g.play(learner, ROUNDS))
    assert resumed.weights.tolist() == learner.weights.tolist()


@pytest.mark.parametrize("distinct", [False, True])
def test_the_revenue_by_bids_is_that_of_the_rules_with_absent_bidders_and_thresholds_of_0(distinct):
    problem = g.Levels(["a", "b", "c"], [1, 2], distinct=distinct)
    for auction in ({}, {"b": 1.0}, {"a": 2.0, "c": 2.0}, {"b": [2.0, 1.0], "c": 1.0}):
        history = g.History([auction])
        for action in problem.actions():
            paid = rules.payoff(problem, action, problem.check_observation(auction))
            assert problem.value(action, history) == problem.payoff(action, auction) == paid
