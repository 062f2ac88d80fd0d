from collections import namedtuple

import numpy as np
import pandas as pd
import pulp
import pytest

import gftpl_mip as g

Day = namedtuple("Day", "demand")


def learner_after(day, demand_of):
    def build(day):
        model = pulp.LpProblem("stall", pulp.LpMaximize)
        model += demand_of(day) * model.add_variable("open", 0, 1, "Integer")
        return model

    learner = g.GeneralizedFTPL(g.ModelProblem(build, ["open"], example=day), g.make_oracle("table"), seed=1)
    learner.observe(day)
    return learner


@pytest.mark.parametrize(
    ("day", "demand_of", "fault"),
    [
        (pd.Series({"demand": 3}), lambda day: day["demand"], "a Series"),
        (Day(3), lambda day: day.demand, "a Day"),
        ({"shops": [{7: 3}]}, lambda day: day["shops"][0].get(7, 0), "the key 7"),
    ],
)
def test_a_round_that_would_lose_its_labels_leaves_the_old_state(tmp_path, day, demand_of, fault):
    path = tmp_path / "state.json"
    path.write_text("earlier")
    with pytest.raises(g.InputError, match=f"Round 1 holds {fault}"):
        g.save_learner(learner_after(day, demand_of), path)
    assert path.read_text() == "earlier"


@pytest.mark.parametrize("day", [(3, 4), np.array([3, 4]), pd.Series([3, 4])])
def test_a_round_that_goes_by_position_is_saved(tmp_path, day):
    learner = learner_after(day, lambda day: float(day[1]))
    g.save_learner(learner, tmp_path / "state.json")
    loaded = g.load_learner(tmp_path / "state.json", problem=learner.problem)
    assert learner.problem.value({"open": 1}, loaded.history) == 4


def test_a_problem_of_your_own_is_saved_with_a_warning(tmp_path):
    class Stock(g.Problem):
        def payoff(self, action, observation):
            return action * observation[0]

        def actions(self):
            return iter(range(2))

        def perturbation(self):
            raise NotImplementedError

    learner = g.AdaHedge(Stock(), seed=1)
    learner.observe(Day(1))
    with pytest.warns(g.GftplWarning, match="Round 1 holds a Day"):
        g.save_learner(learner, tmp_path / "state.json")
    assert g.load_learner(tmp_path / "state.json", problem=Stock()).rounds == 1
