"""Rounds in which the oracle is not asked: its leader is proven to stand, or is a recent local one."""

from itertools import pairwise

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.booking import most_paid
from gftpl_mip.online import leader
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.oracles import auto_online
from tests import rules
from tests.cases import played
from tests.conftest import seeds

BOUNDED = ["reserves", "two-units", "groups", "unit-demand", "bundles", "limited"]


@pytest.fixture
def asked(monkeypatch):
    """The length of each history that an oracle is asked about."""
    lengths, ask = [], PerturbedLeader.leader

    def counted(self, oracle, history, *rest):
        lengths.append(len(history))
        return ask(self, oracle, history, *rest)

    monkeypatch.setattr(PerturbedLeader, "leader", counted)
    return lengths


@pytest.mark.parametrize("variant", BOUNDED)
def test_no_action_earns_more_than_the_most_paid(variant):
    for seed in seeds(2, 10):
        problem, rounds = played(variant, seed, 6)
        for one in map(problem.check_observation, rounds):
            best = max(rules.payoff(problem, action, one) for action in rules.actions(problem))
            assert best <= most_paid(problem, one) + 1e-15


@pytest.mark.parametrize(("name", "options"), [("reserves", {}), ("reserves", {"batch": 3}), ("pricing", {"scale": 0})])
def test_a_margin_spares_solves_and_changes_nothing_else(name, options, asked, monkeypatch):
    problem, history = g.generate(
        name, 250, kind="drifting", grid=3, **{"bidders" if name == "reserves" else "items": 2}
    )

    def run():
        learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, **options)
        rounds = [(one, learner.hindsight_bound()) for one in g.play(learner, history)]
        return [one for one, _ in rounds], [bound for _, bound in rounds], len(asked)

    rounds, bounds, few = run()
    monkeypatch.setattr(leader.Leader, "still_leads", False)
    same_rounds, same_bounds, both = run()
    assert (rounds, bounds) == (same_rounds, approx(same_bounds)) and few < 0.8 * (both - few)


def test_a_local_leader_is_held_ever_longer_and_a_saved_learner_keeps_its_pace(asked, monkeypatch, tmp_path):
    monkeypatch.setattr(auto_online, "_MOST_ACTIONS", 0)
    monkeypatch.setattr(leader, "_LEAST_ROUNDS_A_NAME", 4)
    problem, history = g.generate("reserves", 200, kind="drifting", bidders=3, grid=5)
    rounds = [one | {"late": 0.9} if at >= 150 else one for at, one in enumerate(history.observations)]
    whole, resumed = (g.GeneralizedFTPL(problem, g.make_oracle(), seed=1) for _ in range(2))
    expected, pace = list(g.play(whole, rounds)), asked.copy()
    assert len(pace) < 80 and 151 in pace
    asked.clear()
    actions = []
    for first, last in pairwise([0, 95, 131, 151, 200]):
        actions += g.play(resumed, rounds[first:last])
        g.save_learner(resumed, tmp_path / "state.json")
        resumed = g.load_learner(tmp_path / "state.json")
    assert (actions, asked) == (expected, pace)
    assert g.make_oracle("table").solve(whole.problem, whole.history).value - whole.payoff <= whole.certificate
