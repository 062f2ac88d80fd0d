"""The running tallies and the search on them, against the rules."""

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.history import Log
from gftpl_mip.oracles.search.local_leader import LocalLeader
from gftpl_mip.oracles.search.tally import Tally
from tests import rules
from tests.cases import played
from tests.conftest import seeds, size

TALLIED = ["reserves", "two-units", "three-units", "groups", "crowd", "unit-demand", "bundles", "limited"]


@pytest.mark.parametrize("variant", TALLIED)
def test_every_answer_is_a_local_optimum_at_its_true_value(variant):
    for seed in seeds(2, 5):
        (whole, rounds), rng = played(variant, seed, 16), np.random.default_rng(seed)
        problem, log, oracle = whole.with_names([]), Log(), LocalLeader()
        for at, observation in enumerate(rounds):
            log.append(observation, float(rng.choice([0, 0.5, 1, 3])))
            if at % 5 == 0 or not set(whole.names_in(observation)) <= set(problem.names):
                problem = whole.with_names({*problem.names, *whole.names_in(observation)})
                matrix = problem.perturbation()
                synthetic = matrix.synthetic_history(rng.normal(size=matrix.columns) / 5)
                oracle.look_around(problem.decode(problem.sample(1, rng)[0].tolist()))
            found = oracle.solve(problem, history := synthetic + log.snapshot())
            assert found.value == approx(rules.value(problem, found.action, history))
            for axis in range(len(problem.names)):
                swept = problem.sweep(choice := problem.encode(found.action), axis, history)
                assert swept.max() <= swept[choice[axis]] + 1e-9


@pytest.mark.parametrize(("name", "names"), [("reserves", {"bidders": 9}), ("pricing", {"items": 9})])
def test_the_work_of_a_round_does_not_grow_with_the_history(name, names, monkeypatch):
    counted, count = [], Tally._count
    monkeypatch.setattr(
        Tally, "_count", lambda self, rounds, *rest: counted.append(len(rounds)) or count(self, rounds, *rest)
    )
    problem, history = g.generate(name, 40, grid=6, **names)
    learner = g.GeneralizedFTPL(problem, g.make_oracle("local-search"), seed=1)
    list(g.play(learner, [*history.observations] * size(15, 40)))
    counted.clear()
    list(g.play(learner, history))
    assert sorted(counted)[len(counted) // 2] == 1


@pytest.mark.parametrize(("variant", "checked"), [("groups", True), ("reserves", True), ("reserves", False)])
def test_a_learners_log_is_packed_alike_in_any_order(variant, checked):
    problem, rounds = played(variant, 1, 300)
    log, action = Log(), problem.default_action()
    for observation in rounds:
        log.append(problem.check_observation(observation) if checked else observation)
    for window in (slice(60), slice(100, 220), slice(5, 80), slice(300)):
        assert problem.value(action, log.snapshot()[window]) == approx(
            rules.value(problem, action, g.History(rounds[window]))
        )
