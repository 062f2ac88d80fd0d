"""States that the first release wrote after 10 of 30 rounds, and what that release made of the other 20."""

import json
import shutil

import pytest
from pytest import approx

import gftpl_mip as g
from tests.conftest import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
RUNS = json.loads((FIXTURES / "released-states.json").read_text())


@pytest.mark.parametrize("label", RUNS)
def test_a_released_state_opens_whole_and_goes_on_as_it_would_have(label, gftpl, tmp_path):
    state = shutil.copy(FIXTURES / "released-states" / f"{label}.json", tmp_path / "state.json")
    saved, learner = json.loads(state.read_text())["content"], g.load_learner(state)
    assert list(learner.history.observations) == saved["rounds"]
    assert learner.payoff == saved["learner"]["memory"]["payoff"]

    arguments = gftpl(f"generate {RUNS[label]['generate']} -o log.csv --rounds 30 --json").json["arguments"]
    result = gftpl("learn", *arguments, f"{RUNS[label]['learn']} --state state.json --json").json
    assert {key: result[key] for key in RUNS[label]["after"]} == RUNS[label]["after"] | {
        "payoff": approx(RUNS[label]["after"]["payoff"])
    }
    assert result["guarantee"] and (result["certificate"] is None or result["certificate"] >= result["regret"])
    assert g.load_learner(state).rounds == 30


def test_a_released_state_still_proves_every_action(monkeypatch):
    monkeypatch.setattr("gftpl_mip.oracles.auto_online._MOST_ACTIONS", 0)
    learner = g.load_learner(FIXTURES / "released-states" / "reserves.json")
    assert all(learner.strategy.leader.proven for _ in g.play(learner, learner.history))
