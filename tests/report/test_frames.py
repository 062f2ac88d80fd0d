"""Histories, solutions and runs as DataFrames."""

import pickle
from itertools import count, islice

import numpy as np
import pandas as pd
import pytest

import gftpl_mip as g
from tests.cases import VARIANTS, played

pytestmark = pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")


def read_back(problem, frame):
    settings, group = problem.settings(), {"group_column": "group"} if "group" in frame else {}
    readers = {
        "reserves": lambda: g.read_reserves(frame, **group),
        "general-reserves": lambda: g.read_reserves(frame, environment=settings["environment"], **group),
        "feature-policies": lambda: g.read_reserves(frame, features=problem.features),
        "pricing": lambda: g.read_pricing(frame),
        "levels": lambda: g.read_levels(frame),
        "allocation": lambda: g.read_allocation(frame, units=problem.units),
        "bidding": lambda: g.read_bidding(frame, valuation=settings["valuation"]),
        "model": lambda: g.read_model(frame, model=problem),
    }
    return readers[problem.kind]()[1]


def payoffs(problem, history):
    actions = list(islice(problem.actions(), 0, 200, 23))
    return [problem.payoff(action, one) for action in actions for one in history.observations]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_historys_frame_reads_back_to_the_same_payoffs(variant):
    for seed in range(3):
        problem, rounds = played(variant, seed, 8)
        if problem.kind == "allocation":  # the reader takes one form at a time
            form = ("values", "unit_prices")[seed % 2]
            rounds = [{name: {form: next(iter(demand.values()))} for name, demand in one.items()} for one in rounds]
        frame = g.History(rounds).to_frame(problem)
        again = read_back(problem, frame)
        assert payoffs(problem, again) == pytest.approx(payoffs(problem, g.History(rounds)))
        assert list(again.to_frame()) == list(frame)
        assert variant == "bidding" or g.History(rounds).to_frame().equals(frame)


@pytest.mark.parametrize("name", ["bidding", "model"])
def test_a_history_remembers_its_form(name):
    problem, history = g.generate(name, 4, items=3)
    learner = g.GeneralizedFTPL(problem, lambda one, _: one.default_action())
    list(g.play(learner, history))
    again = read_back(problem, frame := history.to_frame())
    assert "bid" not in frame and payoffs(problem, again) == payoffs(problem, history)
    for other in (learner.history, history[:1] + history[1:], pickle.loads(pickle.dumps(history))):
        assert other.to_frame().equals(frame)
    assert list(again.to_frame()) == list(frame)


def test_ids_empty_auctions_and_weights_are_kept():
    log = pd.DataFrame({"auction": list("wxxyz"), "bidder": ["a", "b", "a", None, "a"], "bid": [9, 2, 1, None, 3.0]})
    history = g.read_reserves(log)[1]
    for same in (history, g.History(history.observations, labels=history.labels)):
        assert same[1:].to_frame().fillna({"bidder": "", "bid": 0}).values.tolist() == [
            *(["x", "b", 2], ["x", "a", 1], ["y", "", 0], ["z", "a", 3])
        ]
    assert history.reweighted([1, 2, 0, 1]).to_frame()["weight"].tolist() == [1, 2, 2, 0, 1]
    assert list(history[:0].to_frame()) == list(g.History().to_frame()) == ["auction", "bidder", "bid"]


def test_any_observation_has_a_row_and_no_column_of_the_users_is_overwritten():
    assert g.History([[4, 5], np.array([6, 7])]).to_frame().values.tolist() == [[4, 5], [6, 7]]
    assert g.History(["rain", 3]).to_frame()["observation"].tolist() == ["rain", 3]
    assert g.History([{"weight": "x"}], [2]).to_frame().to_dict("records") == [{"weight": "x", "weight_": 2}]


def test_a_solution_has_a_row_for_each_name():
    def frame(name, **options):
        found = g.make_oracle("table").solve(*g.generate(name, 5, **options))
        assert found.to_frame().attrs["value"] == found.value
        return found.action, found.to_frame()

    action, table = frame("levels", bidders=2, grid=2)
    assert list(table) == ["bidder", "thresholds.1", "thresholds.2"] and table.values[1, 1:].tolist() == action["b2"]
    action, table = frame("reserves", bidders=2, grid=2, features=["new"])
    assert table.set_index("name")["matched"].to_dict() == action["matched"]
    assert table["features"].tolist() == [action["features"]] * 2
    action, table = frame("model", items=3)
    assert table.set_index("decision")["value"].to_dict() == action
    assert g.Solution(action=(4, 5), value=0).to_frame().values.tolist() == [[0, 4], [1, 5]]


def test_a_run_is_lazy_and_its_frame_holds_all_of_it():
    def learner():
        return g.GeneralizedFTPL(g.Reserves(["payoff"], [1, 2]), g.make_oracle(), scale=0)

    rounds = [{"payoff": 2}, {"payoff": 2}, {"new": 2}, {"new": 2}]
    run = g.play(own := learner(), rounds)
    assert (str(run) and own.rounds) == 0
    next(run).action.clear()
    assert own.rounds == 1
    expected = [[1, 1, 1, 1, 0], [2, 2, 3, 2, 0], [3, 1, 4, 2, 1], [4, 2, 6, 2, 2]]
    assert run.to_frame().fillna(0).values.tolist() == expected and run.to_frame().equals(run.to_frame())
    assert list(run.to_frame()) == ["round", "payoff", "total", "action.payoff", "action.new"]
    endless = g.play(own, ({"new": 1} for _ in count()))
    next(endless)
    endless.close()
    assert endless.to_frame()["round"].tolist() == [5] and g.play(own, []).to_frame().empty
