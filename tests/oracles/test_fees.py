"""Bounds by fees on diagrams, and branching on them, against the rules."""

import itertools
import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.game.grid import box_ends
from gftpl_mip.oracles.branching.box_search import BoxSearch
from gftpl_mip.oracles.branching.fees import budgets, descent
from gftpl_mip.oracles.branching.relaxation import relaxation_of
from gftpl_mip.oracles.methods.bidding import relaxation as bidding
from gftpl_mip.oracles.methods.levels import relaxation as levels
from gftpl_mip.oracles.methods.pricing import relaxation as pricing
from gftpl_mip.oracles.mixed_integer import handover
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.processes import deadline
from gftpl_mip.processes.deadline import Deadline
from tests import cases, rules
from tests.conftest import seeds

EXACT = ["unit-demand", "single-minded", "levels", "distinct"]
every_variant = pytest.mark.parametrize("variant", [*EXACT, "bundles", "limited", "bidding"])


@pytest.fixture(params=["tables", "buyers"])
def drawing(request, monkeypatch):
    """Small cases would all go into tables."""
    if request.param == "buyers":
        monkeypatch.setattr(pricing, "_LARGEST_TABLE", 0)


def relaxations(variant, numbers):
    for seed in numbers:
        problem, history = cases.case(variant, seed)
        if relaxation := relaxation_of(problem, g.History(history.observations, history.weights)):
            yield seed, relaxation


@cache
def values(variant, seed):
    problem, history = cases.case(variant, seed)
    return {problem.encode(action): rules.value(problem, action, history) for action in problem.actions()}


def bounded(relaxation, lowest, highest, start=None, sweeps=3):
    return relaxation.within(np.array(lowest), np.array(highest)).bounded(start, -math.inf, lambda: False, sweeps)


def planted(relaxation):
    attempt = Attempt(relaxation.problem, relaxation.history)
    attempt.offer(relaxation.problem.default_action())
    return attempt, BoxSearch(relaxation, attempt, lambda _: 0.0)


@every_variant
def test_every_options_bound_is_true_in_any_box_from_any_fees(variant, drawing):
    for seed, relaxation in relaxations(variant, seeds(8, 40)):
        rng, shape = np.random.default_rng(seed), relaxation.problem.shape
        ends = box_ends(relaxation.problem.box)
        whole = bounded(relaxation, *ends)
        wild = whole.start._replace(tables=[rng.normal(size=table.shape) for table in whole.start.tables])
        checked = [(ends, whole)]
        for start in (whole.start, wild):
            ends = np.sort(rng.integers(shape, size=(2, len(shape))), axis=0)
            checked.append((ends, bounded(relaxation, *ends, start)))
        for (lowest, highest), found in checked:
            for choice, value in values(variant, seed).items():
                if (lowest <= choice).all() and (highest >= choice).all():
                    assert value <= found.option_bounds[np.arange(len(shape)), choice].min() <= found.bound


@pytest.mark.parametrize("variant", EXACT)
def test_diagrams_pay_what_the_rules_do_and_have_no_path_for_a_broken_rule(variant, drawing):
    for seed, relaxation in relaxations(variant, seeds(8, 40)):
        shape = relaxation.problem.shape
        for choice in np.random.default_rng(seed).integers(shape, size=(6, len(shape))):
            bound, value = bounded(relaxation, choice, choice, sweeps=1).bound, values(variant, seed).get(tuple(choice))
            assert bound < 0 if value is None else bound == pytest.approx(float(value), abs=1e-9)


@pytest.mark.parametrize("steps", [1, 2, 5])
def test_a_bundles_cost_in_coarse_steps_never_loses_a_sale(steps, monkeypatch):
    monkeypatch.setattr(pricing, "_LARGEST_TABLE", 0)
    monkeypatch.setattr(budgets, "MOST_STEPS", steps)
    problem = g.Pricing(["a", "b", "c"], {"a": [0.1, math.pi / 10], "b": [0.01, 0.2, 0.7], "c": [0.3, 1 / 3]})
    history = g.History([[{"a+b": 0.3}, {"a+b+c": 0.6, "c": 0.3}, {"b+c": 1.0, "a+c": 0.4}, {"a+b": 0}]])
    for choice in itertools.product(*problem.box):
        value = rules.value(problem, problem.decode(choice), history)
        assert bounded(relaxation_of(problem, history), choice, choice).bound >= value


@every_variant
def test_branching_proves_what_the_rules_give(variant, drawing):
    for seed, relaxation in relaxations(variant, seeds(4, 30)):
        (attempt, search), best = planted(relaxation), cases.optimum(variant, seed)
        while not search.tree.finished:
            search.grow(Deadline(), until=lambda: True)
            assert attempt.bound >= best * (1 - 1e-14)
        found = scored(attempt.problem, attempt.history, attempt.action, attempt.bound, attempt.noise)
        assert (found.value, found.status) == (pytest.approx(best, rel=1e-12), "optimal")


@cache
def market(name):
    """Large enough to need branching, with the best value from a full table."""
    options = {"bidders": 3, "grid": 4} if name == "levels" else {"items": 5, "grid": 5}
    problem, history = g.generate(name, 60, **options)
    history = g.History(history.observations, np.random.default_rng(0).random(60))
    return problem, history, problem.tabulate(problem.box, history).max()


@pytest.mark.parametrize("name", ["pricing", "levels", "bidding"])
@pytest.mark.parametrize("small", [0, 60])
def test_mip_branches_and_the_solver_finishes(name, small, monkeypatch):
    for module in (pricing, levels, bidding):
        monkeypatch.setattr(module, "_WORTH_LOADING", 0)
    monkeypatch.setattr(levels, "has_exact_relaxation", lambda _: False)
    monkeypatch.setattr(handover, "_SMALL", small)
    problem, history, best = market(name)
    assert relaxation_of(problem, history).beats_solver
    found = g.MipOracle().solve(problem, history)
    assert (found.value, found.status) == (pytest.approx(best, rel=1e-7), "optimal") and found.solver_calls


@pytest.mark.parametrize("name", ["pricing", "levels", "bidding"])
def test_a_ceiling_is_true_and_far_below_the_cheap_bound(name):
    problem, history, best = market(name)
    assert best <= problem.ceiling(history).bound < best + (problem.upper_bound(history) - best) / 2
    assert best <= problem.ceiling(history, passes=1).bound <= problem.upper_bound(history)


@pytest.mark.parametrize("ticks", [1, 2, 3, 5, 8, 13, 30, 80, 200])
def test_time_may_run_out_anywhere_and_the_search_go_on_later(ticks, monkeypatch):
    problem, history, best = market("pricing")
    attempt, search = planted(relaxation_of(problem, g.History(history.observations, history.weights)))
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    search.grow(Deadline(ticks))
    assert attempt.bound >= best * (1 - 1e-14)
    search.grow(Deadline())
    assert attempt.value == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("size", [1e-9, 1e12])
def test_the_unit_of_money_does_not_matter(size):
    problem, history, _ = market("levels")
    scaled = g.Levels(problem.names, (problem.prices * size).tolist())
    log = g.History([cases.with_amounts(one, lambda bid: bid * size) for one in history.observations], history.weights)
    assert scaled.ceiling(log).bound == pytest.approx(size * problem.ceiling(history).bound, rel=1e-6)


def test_compiled_sweeps_give_the_same_bits(monkeypatch):
    monkeypatch.setattr(descent, "_SWEEPS", 2)
    found = []
    for form in (lambda kernel, _: kernel, lambda kernel, _: kernel.compiled):
        monkeypatch.setattr(Kernel, "for_steps", form)
        for variant in ("bundles", "distinct"):
            for _, relaxation in relaxations(variant, range(2)):
                found.append(bounded(relaxation, *box_ends(relaxation.problem.box)).option_bounds.tolist())
    assert found[: len(found) // 2] == found[len(found) // 2 :]


def test_empty_and_worthless_logs_have_the_ceiling_zero():
    for problem, worthless in ((g.Pricing(["a"], [1]), [{"a": 0}]), (g.Levels(["a"], [1]), {"a": 0})):
        for history in (g.History(), g.History([worthless]), g.History([worthless], [0])):
            assert problem.ceiling(history).bound == 0


def test_a_log_with_no_items_or_too_many_bidders_has_the_cheap_ceiling(monkeypatch):
    assert g.Pricing([], [1]).ceiling(g.History()).bound == 0
    monkeypatch.setattr(levels, "MAX_ROWS", 0)
    problem, history, _ = market("levels")
    assert problem.ceiling(history).bound == problem.upper_bound(history)


def test_the_rules_of_bidding_take_few_arcs_and_a_few_rounds_go_to_the_solver():
    rng, names = np.random.default_rng(0), [f"i{at}" for at in range(30)]
    problem = g.Bidding({name: int(rng.integers(100, 200)) for name in names}, range(1, 201))
    relaxation = relaxation_of(problem, g.History([dict(zip(names, rng.random(30) * 99, strict=True))]))
    assert sum(len(arcs.axis) for drawn in relaxation.drawn() for arcs in drawn.arcs) < 300_000
    assert not relaxation.beats_solver


def test_exact_buyers_get_no_table_that_is_slow_to_fill():
    problem = g.Pricing(["a", "b", "c"], range(1, 28))
    history = g.History([[{"a": 27, "b": 26, "c": 25}]] * 100)
    assert [len(drawn.stakes) for drawn in relaxation_of(problem, history).drawn()] == [100]


def test_tied_boxes_close_where_rounding_hides_the_finest_step():
    rng, unit = np.random.default_rng(1), 1e9
    problem = g.Levels(list("abcdef"), [unit + 0.01, 2 * unit, 3 * unit])
    history = g.History([{name: unit * int(rng.integers(4)) for name in "ab"} for _ in range(30)])
    attempt, search = planted(relaxation_of(problem, history))
    search.grow(Deadline(), until=lambda: search.tree.visited > 300)
    assert search.tree.finished and attempt.bound - attempt.value < 1e-9 * attempt.value
