"""One run, in a process of its own. The harness times it and scores what it returns."""

import math
import os
import platform
import random
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip import __version__
from gftpl_mip.bench.tasks import Contestant, Task
from gftpl_mip.core.discovery import import_all
from gftpl_mip.core.errors import InputError, MissingSolverError
from gftpl_mip.core.oracle import BaseOracle
from gftpl_mip.core.worker import Worker, WorkerDiedError
from gftpl_mip.online.ftpl import GeneralizedFTPL
from gftpl_mip.online.runner import play
from gftpl_mip.oracles.machinery.registry import make_oracle, unused_options
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, find_solver

_GRACE_SECONDS, _START_SECONDS = 3.0, 60.0
_prepared: list[tuple[Task, BaseOracle]] = []


class _Outcome(NamedTuple):
    actions: list[Any]
    bound: float | None
    solver_calls: int
    negligible: float = 0.0


def execute(task: Task) -> dict[str, Any]:
    """The task's row. Whatever the contestant does costs this row alone, which then says why."""
    row = {
        "key": task.key,
        "instance_key": task.instance.key,
        "problem": task.instance.problem.kind,
        "instance": task.instance.label,
        "oracle": task.contestant.label,
        "mode": task.mode,
        "seed": task.seed,
        "time_limit": task.time_limit,
        "solver_missing": False,
    } | dict.fromkeys(("value", "bound", "negligible", "seconds", "solver_calls", "error"))
    worker = Worker()
    try:
        _called(worker, _START_SECONDS, _prepare, task)
        started = time.perf_counter()
        outcome = _called(worker, 1.1 * task.time_limit + _GRACE_SECONDS, _compete)
        row |= {"seconds": time.perf_counter() - started, "solver_calls": outcome.solver_calls}
        row |= {
            "value": _score(task, outcome.actions),
            "bound": None if ":" in task.contestant.oracle else outcome.bound,
            "negligible": 0.0 if ":" in task.contestant.oracle else outcome.negligible,
        }
    except TimeoutError:
        row["error"] = f"timed out: no answer within the time limit of {task.time_limit:g} s"
    except WorkerDiedError as error:
        row["error"] = f"crashed: {error}"
    except Exception as error:  # the contestant's own, passed on by the worker
        row |= {"error": str(error), "solver_missing": isinstance(error, MissingSolverError)}
    finally:
        worker.close()
    return row | {"machine": machine(), "versions": versions()}


def _called(worker: Worker, seconds: float, function: Any, *arguments: Any) -> Any:
    reply = worker.call(function, *arguments, timeout=seconds)
    if reply.error is not None:
        raise reply.error
    return reply.value


def _score(task: Task, actions: list[Any]) -> float:
    problem, history = task.instance.problem, task.instance.history
    built_in = ":" not in task.contestant.oracle  # these check their own, and `uniform` may leave a name's list
    try:
        checked = actions if built_in else [problem.check_action(action) for action in actions]
    except InputError as error:
        raise InputError(f"returned an infeasible action. {error}") from None
    if task.mode == "offline":
        return problem.value(checked[0], history)
    return math.fsum(problem.payoff(*pair) for pair in zip(checked, history.observations, strict=True))


def _prepare(task: Task) -> None:
    """Load everything first, so that no contestant is timed on its imports."""
    random.seed(task.seed)
    np.random.seed(task.seed % 2**32)
    contestant = task.contestant
    options = {"seed": task.seed, "time_limit": task.time_limit, **contestant.options}
    oracle = make_oracle(_reachable(contestant), **options)
    if not unused_options(contestant.oracle, {"solver": None}):
        find_solver(options.get("solver", DEFAULT_SOLVER)).version()
        import_all("gftpl_mip.formulations")
    _prepared.append((task, oracle))


def _reachable(contestant: Contestant) -> str:
    """The plug-in where the user keeps it if it is there, so that it finds its neighbours; else the copy."""
    if contestant.source is None:
        return contestant.oracle
    place, _, attribute = contestant.oracle.rpartition(":")
    with suppress(OSError):
        if Path(place).read_bytes() == contestant.source:
            return contestant.oracle
    copy = Path(tempfile.mkdtemp(), "plug_in.py")
    copy.write_bytes(contestant.source)
    return f"{copy}:{attribute}"


def _compete() -> _Outcome:
    task, oracle = _prepared.pop()
    problem, history = task.instance.problem, task.instance.history
    if task.mode == "offline":
        found = oracle.solve(problem, history)
        return _Outcome([found.action], found.bound, found.solver_calls, found.negligible)
    learner = GeneralizedFTPL(problem, oracle, seed=task.seed)
    return _Outcome([one.action for one in play(learner, history)], None, learner.solver_calls)


@cache
def machine() -> str:
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"


@cache
def versions() -> dict[str, str]:
    found = {"gftpl-mip": __version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "ortools", "pulp", "highspy", "gurobipy", "cplex", "xpress"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found
