"""One suite for every back end, with the traps of each."""

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.builder import ONE, ModelBuilder
from gftpl_mip.oracles.solvers import SolverOptions, find_solver, pulp_names, solve_model
from gftpl_mip.oracles.solvers._isolation import Isolated
from gftpl_mip.oracles.solvers._protocol import Backend
from gftpl_mip.oracles.solvers.cbc import Cbc
from gftpl_mip.processes.worker import Worker, close_all_workers
from tests.cases import case, optimum
from tests.conftest import GFTPL, SOLVERS, posix_only, size, solver, wait_until
from tests.warm_processes import launch

pytestmark = pytest.mark.usefixtures("few_restarts")

every_solver = pytest.mark.parametrize("name", SOLVERS)


def knapsack(objective=(5, 3, 3), constant=0.0, at_least=0):
    builder = ModelBuilder()
    takes = builder.add_columns("takes", 3, kind="integer")
    builder.add_objective([*takes, ONE], [*objective, constant])
    builder.add_sparse_rows("room", 1, [(0, takes, [3, 2, 2])], lower=at_least, upper=4)
    return builder.build()


@cache
def hard():
    """A market-split problem: small enough for the free editions, and out of every solver's reach."""
    builder, rng = ModelBuilder(), np.random.default_rng(0)
    takes, weights = builder.add_columns("takes", 60, kind="integer"), rng.integers(100, size=(7, 60))
    builder.add_objective(takes, weights.sum(axis=0))
    builder.add_sparse_rows("half", 7, [(np.arange(7)[:, None], takes, weights)], upper=weights.sum(axis=1) // 2)
    return builder.build()


@every_solver
def test_sense_constant_and_tiny_coefficients(name):
    for unit in (1e-9, 1e-5, 1e-3, 1, 1e9):
        result = solve_model(find_solver(name), knapsack(np.array([5, 3, 3]) * unit, 100 * unit), SolverOptions())
        assert (result.status, result.values.round().tolist()) == ("optimal", [0, 1, 1])
        assert result.bound == approx(106 * unit, rel=1e-7)


@every_solver
def test_a_poor_or_partial_start_is_not_returned_as_optimal(name):
    for start in ([1, 0, 0], [np.nan, 1, np.nan]):
        result = solve_model(
            find_solver(name), knapsack((-9, -2, -3), at_least=3), SolverOptions(), np.array(start, dtype=float)
        )
        assert result.values.round().tolist() == [0, 1, 1]


@every_solver
def test_infeasibility_and_a_column_in_no_row(name):
    model = knapsack()
    impossible = model.with_row("all", np.arange(3), np.ones(3), 3, np.inf)
    assert solve_model(find_solver(name), impossible, SolverOptions()).status == "infeasible"
    loose = replace(model, objective=np.array([1.0, 0, -1])).rows(np.zeros(1, dtype=bool))
    assert solve_model(find_solver(name), loose, SolverOptions()).bound == approx(1)


@every_solver
def test_a_time_limit_gives_a_feasible_point_and_a_true_bound(name):
    for limit in (0.3, 2, 15, 100):  # a busy machine may need longer to reach its first bound
        result = solve_model(find_solver(name), hard(), SolverOptions(time_limit=limit), np.zeros(60))
        if result.values is not None and result.bound is not None and result.bound <= hard().row_upper.sum() + 1:
            break
    assert result.status == "stopped"
    assert hard().slack(result.values).min() > -1e-3
    assert hard().objective @ result.values + 1 <= result.bound <= hard().row_upper.sum() + 1


@every_solver
def test_a_gap_stop_is_no_proof(name):
    result = solve_model(find_solver(name), hard(), SolverOptions(absolute_gap=900))
    value = hard().objective @ result.values
    assert result.status == "optimal"
    assert value + 1 <= result.bound <= value + 901


@every_solver
@pytest.mark.filterwarnings("ignore:.*does not support")
def test_threads_and_seed_can_change_within_a_process(name):
    for threads, seed in ((1, 0), (2, 7), (1, 3)):
        assert solve_model(find_solver(name), knapsack(), SolverOptions(threads=threads, seed=seed)).bound == approx(6)


def test_an_unsupported_option_is_reported():
    with pytest.warns(g.GftplWarning, match="scip does not support --threads"):
        solve_model(find_solver("scip"), knapsack(), SolverOptions(threads=2))


NODE_LIMITS = {
    "scip": {"limits/nodes": "5"},
    "cp-sat": {"max_number_of_conflicts": "5"},
    "cbc": {"maxNodes": "5"},
    "highs": {"mip_max_nodes": "5"},
    "gurobi": {"NodeLimit": "5"},
    "cplex": {"mip.limits.nodes": "5"},
    "xpress": {"maxnode": "5"},
}


@every_solver
def test_native_options_arrive_and_wrong_ones_are_named(name):
    with pytest.raises(g.InputError, match="--solver-option"):
        solve_model(find_solver(name), knapsack(), SolverOptions(native={"no_such_option": "1"}))
    if "OR-Tools (" not in find_solver(name).version():  # the CBC inside OR-Tools takes none
        assert solve_model(find_solver(name), hard(), SolverOptions(native=NODE_LIMITS[name])).status == "stopped"


@every_solver
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_answers_do_not_depend_on_the_unit_of_money(name, factor):
    def scaled(thing):
        if isinstance(thing, dict):
            return {key: scaled(one) for key, one in thing.items()}
        return (
            [scaled(one) for one in thing]
            if isinstance(thing, list)
            else float(f"{thing * factor:.12g}")
            if isinstance(thing, float)
            else thing
        )

    variants = ["reserves", "two-units", "limited", "levels", "allocation", "bidding"]
    for variant in variants if name == "scip" else size(variants[1:2], variants):
        problem, history = case(variant, 2)
        found = g.MipOracle(name).solve(
            type(problem)(**scaled(problem.settings())), g.History(map(scaled, history.observations))
        )
        assert (found.value / factor, found.status) == (approx(optimum(variant, 2)), "optimal")


@pytest.mark.parametrize("name", [solver("gurobi"), solver("cplex"), solver("xpress")])
def test_a_free_edition_says_when_a_model_is_too_large(name):
    with pytest.raises(g.SolverError, match=r"too large for the licence.*--solver scip"):
        g.MipOracle(name, formulation="big-m").solve(*g.generate("reserves", 1500, bidders=5, grid=25))


@pytest.mark.filterwarnings("ignore:.*does not support")
def test_every_solver_that_pulp_finds():
    briefly = SolverOptions(time_limit=size(0.1, 1))
    for name in pulp_names():
        found = g.MipOracle(f"pulp:{name}").solve(*case("two-units", 2))
        assert (found.value, found.status) == (approx(optimum("two-units", 2)), "optimal")
        assert solve_model(find_solver(f"pulp:{name}"), hard(), briefly).status == "stopped"
    with pytest.raises(g.InputError, match="Here it can run"):
        g.MipOracle("pulp:NO_SUCH").solve(*case("two-units", 2))


def test_the_cbc_inside_ortools():
    backend = Isolated(Cbc())
    assert backend.call(
        None, Cbc()._in_ortools, replace(knapsack(), column_names=list, row_names=list), SolverOptions()
    ).bound == approx(6)


def test_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "a b").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "a b"))
    close_all_workers()
    assert solve_model(find_solver("cbc"), knapsack(), SolverOptions()).bound == approx(6)
    close_all_workers()
    assert list((tmp_path / "a b").iterdir()) == []


class Misbehaving(Backend):
    name = "misbehaving"

    def version(self):
        raise ImportError

    def solve(self, model, options, start):
        return time.sleep(600) if options.time_limit else os.abort()


class SlowToStart(Backend):
    name = "slow-to-start"

    def version(self):
        return "1"

    def solve(self, model, options, start):
        return g.SolverResult(status="infeasible")


def test_a_slow_start_does_not_count_against_the_limit(monkeypatch):
    """On this clock, the start takes a minute and the solve no time at all."""
    backend, receive = Isolated(SlowToStart()), Worker._receive

    def timed(worker, *waiting):
        clock.now = 60.0
        return receive(worker, *waiting)

    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("gftpl_mip.processes.worker.time", clock)
    monkeypatch.setattr(Worker, "_receive", timed)
    assert solve_model(backend, knapsack(), SolverOptions(time_limit=0.01)).status == "infeasible"


def test_a_crash_a_hang_and_a_missing_package(monkeypatch):
    monkeypatch.setattr("gftpl_mip.oracles.solvers._isolation._GRACE_SECONDS", 0.1)
    with pytest.raises(g.SolverError, match="crashed"):
        solve_model(Isolated(Misbehaving()), knapsack(), SolverOptions())
    with pytest.warns(g.GftplWarning, match="overran its time limit"):
        assert solve_model(Isolated(Misbehaving()), knapsack(), SolverOptions(time_limit=0.01)).status == "stopped"
    with pytest.raises(g.SolverError, match=r"not installed.*pip install"):
        Isolated(Misbehaving()).version()


class Liar:
    name = "liar"

    def __init__(self, **result):
        self._result = result

    def solve(self, model, options, start):
        return g.SolverResult(**{"values": start, **self._result})


@pytest.mark.filterwarnings("ignore:.*a known action beats")
@pytest.mark.parametrize(
    "claim",
    [
        {"status": "optimal", "bound": -1e9},
        {"status": "optimal"},
        {"status": "infeasible"},
        {"status": "optimal", "values": [np.nan]},
    ],
)
def test_a_solvers_word_alone_is_no_proof(claim):
    problem, history = g.generate("reserves", 60, bidders=4)
    found = g.MipOracle(Liar(**claim)).solve(problem, history)
    assert found.status == "feasible"
    assert found.value == approx(problem.value(found.action, history))
    assert found.bound >= problem.tabulate(problem.box, history).max()


@every_solver
def test_no_solver_output_reaches_json(name, gftpl):
    gftpl("generate reserves -o log.csv --rounds 20")
    assert gftpl(f"solve reserves log.csv --grid 6 --max-price 1 --solver {name} --json").json["solver"] == name


SOLVE_FOREVER = """
import pickle, sys
from gftpl_mip.oracles.solvers import SolverOptions, find_solver, solve_model
model = pickle.load(open(sys.argv[2], "rb"))
backend = find_solver(sys.argv[1])
backend.version()
print("ready", flush=True)
solve_model(backend, model, SolverOptions())
"""


def wait_for_work(process, seconds):
    """Until the process's children have computed for so much longer."""

    def worked():
        total = 0.0
        for child in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                total += child.cpu_times().user
        return total

    enough = worked() + seconds
    while process.poll() is None and worked() < enough:
        time.sleep(0.05)


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def interrupted(command, folder, how, ready):
    """Start a command, wait until its children have worked a while, signal it, and return its exit status."""
    folder.mkdir()
    process = launch(
        command,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),  # a run in the background ignores it
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    try:
        ready(process)
        wait_for_work(process, size(0.15, 0.6))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        _, errors = process.communicate(timeout=120)
    finally:
        process.kill()
    wait_until(lambda: not any(map(is_running, children)))
    assert list(folder.iterdir()) == []
    return process.returncode, errors.decode()


@posix_only
@every_solver
def test_ctrl_c_leaves_no_process_or_file(name, tmp_path, write):
    command = [sys.executable, "-c", SOLVE_FOREVER, name, write("model.pickle", pickle.dumps(hard()))]
    _, errors = interrupted(command, tmp_path / "tmp", signal.SIGINT, lambda process: process.stdout.readline())
    assert "KeyboardInterrupt" in errors


@posix_only
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_the_command_stops_cbc_cleanly(how, status, tmp_path, gftpl):
    gftpl("generate reserves -o log.csv --rounds 300 --bidders 8")
    command = [*GFTPL, "solve", "reserves", "log.csv", "--formulation", "big-m", "--solver", "cbc"]

    ended = interrupted(command, tmp_path / "tmp", signal.Signals[how], lambda process: wait_for_work(process, 1.0))
    assert ended == (status, "")


@pytest.mark.parametrize(("sense", "best"), [(-1, 13.5), (1, 5.5)])
def test_a_users_pulp_model(sense, best):
    import pulp

    model = pulp.LpProblem("own", sense)
    whole, free = model.add_variable("whole", 0, None, "Integer"), model.add_variable("free")
    model += 2 * whole + free + 4
    model += 2 * whole <= 9
    model += free == 1.5
    assert g.solve_pulp(model) == approx(best)
    assert (whole.varValue, free.varValue) == approx((4 * (sense < 0), 1.5))
    model += whole >= 5
    with pytest.raises(g.SolverError, match="infeasible"):
        g.solve_pulp(model)
