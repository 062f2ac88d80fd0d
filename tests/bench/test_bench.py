import csv
import importlib.util
import json
import subprocess
import sys

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.bench.results import Results
from tests.conftest import GFTPL, needs, size, wait_until
from tests.warm_processes import launch

PLUG_INS = """
import os, time
def lowest(problem, history):
    return next(problem.actions())
def slow(problem, history):
    time.sleep(0.5)
    return lowest(problem, history)
def raises(problem, history):
    raise KeyError("oops")
def crashes(problem, history):
    os.abort()
def hangs(problem, history):
    time.sleep(600)
def infeasible(problem, history):
    return dict.fromkeys(problem.names, 0.123)
"""
BENCH = "bench reserves log.csv --grid 4 --max-price 1 --json"


@pytest.fixture
def folder(gftpl, write, tmp_path):
    gftpl("generate reserves -o log.csv --rounds 20 --bidders 3")
    write("=mine.py", PLUG_INS)
    return tmp_path


def test_a_plug_in_runs_beside_the_mip_and_a_rerun_skips_what_is_done(folder, gftpl):
    first = gftpl(BENCH, "--oracle =mine.py:lowest --jobs 2 --report bench.html").json
    mip, mip_online, mine, mine_online = first["rows"]
    assert (mip["status"], mip["gap"], mine["status"]) == ("optimal", 0, "feasible")
    assert mine["gap"] == approx(1 - mine["value"] / mip["value"]) and mine_online["value"] == approx(mine["value"])
    assert mip_online["regret"] == approx(mip["value"] - mip_online["value"]) and "ortools" in mip["versions"]
    assert [line["oracle"] for line in first["league"]] == ["mip", "=mine.py:lowest"]
    saved = folder / "gftpl-bench"
    assert [row["oracle"] for row in csv.DictReader((saved / "rows.csv").open())][-1] == "'=mine.py:lowest"
    assert len(list(saved.glob("*.png"))) == 3 and "<svg" in (folder / "bench.html").read_text()

    assert gftpl(BENCH, "--oracle =mine.py:lowest").json == first
    (saved / "rows.jsonl").write_bytes((saved / "rows.jsonl").read_bytes()[:-20])
    assert "skipped 3" in gftpl(BENCH, "--oracle =mine.py:lowest").err
    (folder / "=mine.py").write_text(PLUG_INS + "# changed")
    assert "skipped 1" in gftpl(BENCH, "--oracle =mine.py:lowest --mode offline").err


def test_a_bad_plug_in_costs_one_row_which_says_why(folder, gftpl):
    names = ",".join(f"=mine.py:{name}" for name in ("raises", "crashes", "infeasible", "missing"))
    mip, *failed = gftpl(BENCH, f"--oracle {names} --mode offline --time-limit 600 --jobs 3").json["rows"]
    assert mip["status"] == "optimal" and {row["status"] for row in failed} == {"failed"}
    for row, why in zip(failed, ("KeyError", "crashed", "infeasible", "no function"), strict=True):
        assert why in row["error"]


def test_a_plug_in_that_hangs_is_timed_out(folder, gftpl, monkeypatch):
    monkeypatch.setattr("gftpl_mip.bench.run._GRACE_SECONDS", 0.5)
    hung = gftpl(BENCH, "--oracle =mine.py:hangs --mode offline --time-limit 0.01 --jobs 2").json["rows"][-1]
    assert "timed out" in hung["error"]


@pytest.mark.slow
def test_the_built_in_suite_covers_every_problem(gftpl):
    league = gftpl("bench --oracle greedy --mode offline --jobs 2 --json").json["league"]
    assert {line["problem"] for line in league if line["proven"]} == {
        "reserves",
        "pricing",
        "levels",
        "allocation",
        "bidding",
    }


@needs(importlib.util.find_spec("distributed"), "dask")
def test_a_cluster_that_loses_a_worker_loses_no_row(folder, gftpl, monkeypatch):
    """The workers start with neither the log nor the plug-in within reach."""
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED", "False")  # it samples every process, even idle
    arguments = f"{BENCH} --oracle =mine.py:slow --mode offline --seeds {size(2, 3)}".split()
    local = gftpl(*arguments, "--jobs 3 -o local").json["rows"]
    (elsewhere := folder / "elsewhere").mkdir()
    quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    dask, shared = (
        [sys.executable, "-m", "dask"],
        [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "scheduler.json",
        ],
    )
    cluster = [launch([*dask, "scheduler", "--port", "0", *shared], **quiet)]
    try:
        wait_until(
            lambda: (elsewhere / "scheduler.json").exists() and (elsewhere / "scheduler.json").read_text().endswith("}")
        )
        address = json.loads((elsewhere / "scheduler.json").read_text())["address"]
        bench = launch([*GFTPL, *arguments, "--scheduler", address], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        cluster.append(bench)
        rows = folder / "gftpl-bench" / "rows.jsonl"
        assert any(b"has no workers" in line for line in bench.stderr)
        wait_until(rows.exists)
        (folder / "log.csv").unlink()
        (folder / "=mine.py").unlink()
        cluster += [launch([*dask, "worker", "--no-nanny", "--nthreads", "1", *shared], **quiet) for _ in range(2)]
        wait_until(lambda: rows.read_text().count("\n") >= 2)
        cluster[-1].kill()
        remote = json.loads(bench.communicate(timeout=120)[0])["rows"]
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert [(row["oracle"], row["seed"], row["value"]) for row in remote] == [
        (row["oracle"], row["seed"], row["value"]) for row in local
    ]


@pytest.mark.parametrize("problem", ["reserves", "pricing", "levels", "allocation", "bidding"])
def test_check_oracle_passes_brute_force_and_shrinks_a_mistake(problem):
    def brute_force(instance, history):
        return max(instance.actions(), key=lambda action: instance.value(action, history))

    assert g.check_oracle(brute_force, problem, cases=size(5, 20))
    wrong = g.check_oracle(lambda instance, history: brute_force(instance, history[:1]), problem, cases=size(12, 40))
    assert not wrong.ok and len(wrong.counterexample.history) == 2
    assert "The best is" in str(wrong)


def test_check_oracle_catches_ignored_weights_crashes_and_ratios():
    table = g.make_oracle("table")
    unweighted = g.check_oracle(lambda problem, history: table.solve(problem, g.History(history.observations)).action)
    assert (unweighted.counterexample.history.weights != 1).any()
    assert "ZeroDivisionError" in str(g.check_oracle(lambda problem, history: 1 / 0, cases=3))
    assert g.check_oracle(g.make_oracle("roughgarden-wang"), ratio=0.5)


def test_rows_of_version_1_are_kept_unless_their_solver_was_missing(tmp_path):
    errors = {"done": None, "crashed": "crashed: exit status 3", "missing": "The solver x is not installed. Get it"}
    rows = [{"version": 1, "key": key, "error": error} for key, error in errors.items()]
    (tmp_path / "rows.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    results = Results(tmp_path)
    results.add({"key": "new", "error": "a plug-in says that something is not installed", "solver_missing": False})
    assert [key for key in (*errors, "new") if Results(tmp_path).is_finished(key)] == ["done", "crashed", "new"]
