"""Every phase minds the deadline. The clock here is a counter, so the tests do not depend on the machine."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.deadline import Deadline, checkpoint
from tests.cases import VARIANTS, case, optimum


@pytest.fixture
def clock(monkeypatch):
    """It stands still, unless `tick` says how far each look moves it."""

    def monotonic():
        clock.now += clock.tick
        return clock.now

    clock = SimpleNamespace(now=0.0, tick=0.0, monotonic=monotonic)
    monkeypatch.setattr("gftpl_mip.processes.deadline.time", clock)
    return clock


def takes_a_second(monkeypatch, clock, owner, method):
    original = getattr(owner, method)

    def slow(*arguments):
        clock.now += 1
        return original(*arguments)

    monkeypatch.setattr(owner, method, slow)


class Idle:
    name = "idle"

    def solve(self, model, options, start):
        return g.SolverResult(status="stopped")


def limited(name, seconds):
    return g.make_oracle(name, time_limit=seconds, solver=Idle())


def test_only_an_enforced_deadline_abandons_work(clock):
    def work():
        checkpoint()
        return "done"

    assert (Deadline(0).attempt(work), work(), Deadline(1).attempt(work)) == (None, "done", "done")


@pytest.mark.parametrize("name", ["local-search", "mip", "lns"])
def test_the_first_guess_for_a_policy_stops_in_time(name, clock, monkeypatch):
    base, history = g.generate("reserves", 30, bidders=30)
    features, rng = list("uvwxyz"), np.random.default_rng(0)
    rounds = [[{one: int(rng.integers(2)) for one in features}, auction] for auction in history.observations]
    takes_a_second(monkeypatch, clock, g.Reserves, "sweep")
    limited(name, 10).solve(g.FeaturePolicies(base, features), g.History(rounds))
    assert 1 <= clock.now <= 11


def test_baselines_and_sweeps_over_many_prices_stop_in_time(clock, monkeypatch):
    history = g.History([[{"a": 1 + at / 1000} for at in range(2000)]])
    takes_a_second(monkeypatch, clock, Offers, "_bought")
    limited("local-search", 2).solve(g.Pricing(["a"], np.arange(1, 20_001) / 5000), history)
    assert clock.now <= 6  # the baseline alone has 20 such steps, and so has a sweep


@pytest.mark.parametrize("variant", VARIANTS)
def test_building_is_abandoned_when_time_is_up(variant, clock):
    problem, history = case(variant, 2)
    assert Deadline(0).attempt(find_formulation(problem), problem, history, Scope()) is None


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", ["auto", "mip", "local-search", "lns", "lp-rounding"])
def test_wherever_time_runs_out_the_value_and_the_bound_are_true(name, variant, clock):
    (problem, history), clock.tick = case(variant, 2), 1
    for looks in (1, 8, 25, 80):
        found = limited(name, looks).solve(problem, history)
        assert found.value == approx(problem.value(problem.check_action(found.action), history))
        assert found.bound >= optimum(variant, 2) - 1e-9
