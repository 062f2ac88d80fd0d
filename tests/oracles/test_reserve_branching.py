"""Branch and bound for reserves, alone and before a solver."""

import itertools
import subprocess
import sys
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.game.progress import watching
from gftpl_mip.oracles import auto
from gftpl_mip.oracles.branching import box_search
from gftpl_mip.oracles.branching import tree as trees
from gftpl_mip.oracles.branching.box_search import BoxSearch
from gftpl_mip.oracles.branching.relaxation import relaxation_of
from gftpl_mip.oracles.methods.reserves import ceiling
from gftpl_mip.oracles.methods.reserves.moves import climb_together
from gftpl_mip.oracles.mixed_integer import handover
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.solvers import find_solver
from gftpl_mip.processes import deadline
from gftpl_mip.processes.deadline import Deadline
from tests import cases, rules
from tests.conftest import seeds, size


def planted(problem, history, allowed=0.0):
    """A tree that starts from the default action, so that it must find the best one itself."""
    attempt = Attempt(problem, history)
    attempt.offer(problem.default_action())
    return attempt, BoxSearch(relaxation_of(problem, history), attempt, lambda _: allowed)


def branched(problem, history, allowed=0.0):
    attempt, search = planted(problem, history, allowed)
    search.grow(Deadline())
    return scored(problem, history, attempt.action, attempt.bound, attempt.noise)


@cache
def market(seed):
    """Large enough to need branching, with the best value from a full table. The seed sets the kind of log."""
    rng, names = np.random.default_rng(seed), list("abcde")
    digits, most_bids = (1, 2, 17)[seed % 3], (1, 1, 1, 3)[seed % 4]

    def bids():
        return np.round(rng.lognormal(-1, 0.5, rng.integers(1, most_bids + 1)), digits).tolist()

    auctions = [{name: bids() for name in names if rng.random() < 0.8} for _ in range(80)]
    own_lists = {name: sorted(set(np.round(rng.uniform(0.05, 0.9, 7), 2).tolist())) for name in names}
    problem = g.Reserves(
        names, own_lists if seed % 5 == 4 else g.price_grid(7, 0.7), units=(1, 2, 1, 1, 3, 1, 1)[seed % 7]
    )
    history = g.History(auctions, rng.random(80) if seed % 2 else None)
    return problem, history, problem.tabulate(problem.box, history).max()


@pytest.mark.parametrize("variant", ["reserves", "two-units", "three-units", "groups", "crowd"])
def test_it_proves_what_the_rules_give(variant):
    for seed in seeds(2, 4) if variant == "crowd" else seeds(6, 12):
        problem, history = cases.case(variant, seed)
        found = branched(problem, history)
        assert rules.value(problem, found.action, history) == pytest.approx(cases.optimum(variant, seed), rel=1e-12)
        assert found.status == "optimal"


@pytest.mark.parametrize("seed", seeds(8, 20))
def test_every_bound_on_the_way_is_true_and_the_last_is_a_proof(seed):
    problem, history, best = market(seed)
    attempt, search = planted(problem, history)
    while not search.tree.finished:
        search.grow(Deadline(), until=lambda: True)
        assert attempt.bound >= best * (1 - 1e-14)
    found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
    assert (found.value, found.status) == (pytest.approx(best, rel=1e-7), "optimal")


@pytest.mark.parametrize("seed", range(6))
def test_a_tolerance_stops_it_sooner_with_a_true_bound(seed):
    problem, history, best = market(seed)
    found = branched(problem, history, allowed=0.2)
    assert best * (1 - 1e-14) <= found.bound <= found.value + 0.2


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_money_does_not_matter(unit):
    problem, history, best = market(2)
    scaled = g.Reserves(problem.names, (problem.all_prices * unit).tolist())
    log = g.History([cases.with_amounts(auction, lambda bid: bid * unit) for auction in history.observations])
    found = branched(scaled, log)
    assert found.value == pytest.approx(best * unit) and best * unit * (1 - 1e-14) <= found.bound
    assert found.gap < 1e-9


def test_huge_bids_do_not_hide_the_small_ones():
    problem, history, _ = market(0)
    plain = branched(problem, history)
    found = branched(problem, history + g.History([{"a": 1e12, "b": 1e12}, {"c": 1e15}], [1, 0]))
    assert problem.value(found.action, history) == pytest.approx(plain.value)


def test_threads_and_lack_of_memory_do_not_change_the_answer(monkeypatch):
    problem, history, _ = market(2)
    alone = branched(problem, history)
    monkeypatch.setattr(ceiling, "_AUCTIONS_FOR_THREADS", 0)
    monkeypatch.setattr(trees, "usable_cores", lambda: 3)
    assert branched(problem, history) == alone
    monkeypatch.setattr(box_search, "_BYTES_FOR_STARTS", 0)
    assert branched(problem, history).value == alone.value


@pytest.mark.parametrize("seed", range(8))
def test_no_one_name_can_improve_on_the_compiled_climb(seed):
    problem, history, _ = market(seed)
    choice, value = climb_together(problem, history, np.array(problem.shape) - 1, Deadline())
    assert value == pytest.approx(problem.value(problem.decode(choice), history))
    for axis, option in enumerate(choice):
        values = problem.sweep(tuple(choice), axis, history)
        assert values.max() == pytest.approx(values[option])


class Recording:
    name = "recording"

    def __init__(self, fails=False):
        self.rows, self._fails = [], fails

    def solve(self, model, options, start):
        self.rows.append(model.matrix.shape[0])
        if self._fails:
            raise RuntimeError("no licence")
        return find_solver("scip").solve(model, options, start)


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
@pytest.mark.parametrize("gap", [0, 0.01])
def test_the_solver_finishes_what_branching_has_narrowed(seed, gap, monkeypatch):
    monkeypatch.setattr(ceiling, "_WORTH_LOADING", 0)
    monkeypatch.setattr(handover, "_SMALL", 120)
    problem, history, best = market(seed)
    with watching(problem, history) as progress:
        bounds = []
        progress.listeners.append(lambda now: bounds.append(now.bound))
        found = g.MipOracle(Recording(), gap=gap).solve(problem, history)
    assert found.solver_calls and found.gap <= gap
    assert min(*bounds, found.bound) >= best * (1 - 1e-14)


def test_models_stay_small_on_a_long_log_and_auto_needs_none(monkeypatch):
    monkeypatch.setattr(auto, "_MOST_ROUNDS_TO_NARROW", 0)
    problem, history = g.generate(bidders=8, rounds=3200, grid=12)
    solver = Recording()
    by_mip = g.MipOracle(solver).solve(problem, history)
    assert by_mip.status == "optimal" and max(solver.rows) < 1000
    by_auto = g.make_oracle().solve(problem, history)
    assert (by_auto.value, by_auto.status, by_auto.solver) == (by_mip.value, "optimal", None)
    assert by_auto.oracle == "branch-and-bound"


def test_a_box_around_the_best_proves_nothing_about_the_rest(monkeypatch):
    problem, history, best = market(2)
    grow = BoxSearch.grow
    monkeypatch.setattr(
        BoxSearch, "grow", lambda search, limit, until=None: search.tree.visited or grow(search, limit, lambda: True)
    )
    monkeypatch.setattr(ceiling, "_WORTH_LOADING", 0)
    monkeypatch.setattr(handover, "_SMALL", 20)
    found = g.MipOracle().solve(problem, history)
    assert found.solver_calls and found.status == "feasible" and found.bound > best


def test_a_failing_solver_is_an_error_only_if_it_was_asked_for(monkeypatch):
    problem, history, best = market(2)
    monkeypatch.setattr(ceiling, "_WORTH_LOADING", 0)
    monkeypatch.setattr(handover, "_BOXES_FOR_EACH_BID", 0)
    oracle = g.MipOracle(Recording(fails=True))
    with pytest.raises(g.SolverError, match="no licence"):
        oracle.solve(problem, history)
    with pytest.warns(g.GftplWarning, match="no licence"):
        found = solve_part(Task(problem, history, Deadline(), 0.0, oracle.setup))
    assert (found.value, found.status) == (pytest.approx(best), "optimal")


def test_a_small_solve_does_not_load_numba():
    code = (
        "import sys, gftpl_mip as g; g.make_oracle().solve(*g.generate(bidders=5, rounds=500)); "
        "g.make_oracle().solve(*g.generate(bidders=12, rounds=20)); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("ticks", [1, 2, 3, 5, 8, 13, 30, 80, 200][:: size(2, 1)])
def test_time_may_run_out_anywhere_and_the_search_go_on_later(ticks, monkeypatch):
    problem, history, best = market(2)
    attempt, search = planted(problem, history)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    search.grow(Deadline(ticks))
    assert attempt.bound >= best * (1 - 1e-14)
    search.grow(Deadline())
    assert attempt.value == pytest.approx(best, rel=1e-7)


def test_a_tree_near_its_end_is_not_handed_over_however_late():
    attempt, search = planted(*market(2)[:2])
    rest = handover._Rest(search, Deadline(0), solver_required=False)
    search.grow(Deadline(), until=lambda: True)
    assert rest.suits_solver()
    search.grow(Deadline(), until=lambda: 2 * len(search.tree.open) <= search.tree.visited)
    assert not rest.suits_solver() and attempt.solver_calls == 0


@pytest.mark.parametrize(("bidders", "rounds", "worth"), [(5, 1000, False), (5, 3000, True), (10, 300, True)])
def test_a_small_log_with_few_names_goes_straight_to_the_solver(bidders, rounds, worth):
    problem, history = g.generate("reserves", rounds, bidders=bidders)
    assert relaxation_of(problem, history).beats_solver == worth
