import math
import threading

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.progress import best_known, report, watching
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.scheduling import with_search
from gftpl_mip.oracles.search import long_search, neighbourhoods
from gftpl_mip.oracles.search.heat_bath import HeatBath
from gftpl_mip.oracles.solvers import ready_solver
from gftpl_mip.processes.alongside import alongside
from gftpl_mip.processes.deadline import Deadline
from tests import rules
from tests.cases import case, optimum
from tests.conftest import wait_until


def from_default(problem, history):
    attempt = Attempt(problem, history)
    attempt.offer(problem.default_action())
    return attempt


@pytest.mark.parametrize("variant", ["two-units", "bundles", "limited", "levels", "bidding", "allocation"])
def test_neighbourhoods_grow_to_the_whole_problem_and_only_then_give_a_bound(variant, monkeypatch):
    for name, setting in ("_FREE_AXES", 1), ("_FREE_COLUMNS", 1), ("_SECONDS_EACH", math.inf):
        monkeypatch.setattr(neighbourhoods, name, setting)
    attempt, best = from_default(*case(variant, 2)), optimum(variant, 2)
    search = neighbourhoods.Neighbourhoods(attempt, ready_solver("scip"), np.random.default_rng(0))
    while not search.finished:
        assert attempt.bound == math.inf
        search.step(Deadline())
    assert attempt.value == approx(best) == attempt.bound


@pytest.mark.parametrize("variant", ["reserves", "single-minded", "limited", "distinct", "bidding"])
def test_the_heat_bath_stays_among_the_allowed_actions_and_finds_the_best(variant):
    problem, history = case(variant, 2)
    bath = HeatBath(attempt := from_default(problem, history), np.random.default_rng(0))
    for _ in range(4):
        bath.run(Deadline())
    assert attempt.action in rules.actions(problem)
    assert attempt.value == approx(optimum(variant, 2))


def test_with_a_time_limit_lns_goes_on_however_long_it_gains_nothing(monkeypatch):
    def fruitless(search, deadline):
        steps.append(deadline)
        if len(steps) == 30:
            deadline.end_now()

    steps = []
    monkeypatch.setattr(neighbourhoods.Neighbourhoods, "step", fruitless)
    monkeypatch.setattr(HeatBath, "run", lambda *_: None)
    monkeypatch.setattr(long_search, "_MOST_RESTARTS", 1)
    g.make_oracle("lns", time_limit=1e6).solve(*case("bundles", 2))
    assert len(steps) == 30
    steps.clear()
    g.make_oracle("lns", time_limit=1e6).for_learning().solve(*case("bundles", 2))
    assert len(steps) == 3


def test_auto_keeps_what_its_search_finds_while_the_solver_finds_nothing(monkeypatch):
    problem, history = g.generate("pricing", 40, items=12)

    def stuck(*_, **__):
        wait_until(lambda: best_known(problem, history) is not None)
        return g.Solution(action=problem.default_action(), value=0.0, bound=1e3, oracle="mip")

    monkeypatch.setattr(with_search, "_HEAD_START_SECONDS", 0.0)
    monkeypatch.setattr(with_search, "solve_part", stuck)
    with watching(problem, history):
        found = g.make_oracle(time_limit=1e6).solve(problem, history)
    assert found.oracle == "lns+mip"
    assert found.value == approx(rules.value(problem, found.action, history))
    assert problem.value(problem.default_action(), history) < found.value < found.bound


def test_work_alongside_is_heard_is_stopped_and_does_not_begin_early():
    (problem, history), begun = case("reserves", 2), threading.Event()

    def work(deadline):
        report(problem, history, problem.default_action())
        begun.set()
        wait_until(lambda: deadline.passed)
        raise LookupError

    with alongside(work, Deadline(), after=1e6):
        pass
    assert not begun.is_set()
    with pytest.raises(LookupError), watching(problem, history), alongside(work, Deadline()):
        wait_until(begun.is_set)
        assert best_known(problem, history) == problem.default_action()
