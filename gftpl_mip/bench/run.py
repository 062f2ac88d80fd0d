"""The harness's side of a run. It keeps the clock, and scores every action on its own copy of the instance."""

import math
import os
import pickle
import platform
import threading
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from gftpl_mip import __version__
from gftpl_mip.bench import contest
from gftpl_mip.bench.tasks import Task
from gftpl_mip.errors import InputError, MissingSolverError
from gftpl_mip.processes.worker import Worker, WorkerDiedError

_GRACE_SECONDS, _START_SECONDS = 3.0, 60.0
_scoring = threading.Lock()  # runs share their instance, whose problem may keep work between calls


def execute(task: Task) -> dict[str, Any]:
    """The task's row. Whatever the contestant does costs this row alone, which then says why."""
    row: dict[str, Any] = {
        "key": task.key,
        "instance_key": task.instance.key,
        "problem": task.instance.kind,
        "instance": task.instance.label,
        "oracle": task.contestant.label,
        "mode": task.mode,
        "adapt": task.adapt,
        "seed": task.seed,
        "time_limit": task.time_limit,
        "solver_missing": False,
        "stopped": False,
        "trace": [] if task.mode == "offline" else None,
    } | dict.fromkeys(("value", "bound", "negligible", "seconds", "solver_calls", "action", "error"))
    try:
        row |= _figures(task)
    except TimeoutError:
        row["error"] = f"timed out: no answer within the time limit of {task.time_limit:g} s"
    except WorkerDiedError as error:
        row["error"] = f"crashed: {error}"
    except Exception as error:  # the contestant's own, passed on by the worker
        row |= {"error": str(error), "solver_missing": isinstance(error, MissingSolverError)}
    return row | {"machine": machine(), "versions": versions()}


def _figures(task: Task) -> dict[str, Any]:
    outcome, seconds, reports = _watched(task)
    with _scoring:
        if outcome is None:
            return _when_stopped(task, reports)
        actions = [_checked(task, action) for action in pickle.loads(outcome.actions)]
        figures: dict[str, Any] = {"seconds": seconds, "solver_calls": outcome.solver_calls, "negligible": 0.0}
        if task.contestant.built_in:
            figures |= {"bound": outcome.bound, "negligible": outcome.negligible}
        problem, history = task.instance.problem, task.instance.history
        if task.mode == "online":
            rounds = zip(actions, history, strict=True)
            total = math.fsum(weight * problem.payoff(one, seen) for one, (weight, seen) in rounds)
            return figures | {"value": _finite(total)}
        trace, _ = _improvements(task, [*reports, (seconds, actions[0])])
        return figures | {"value": _value(task, actions[0]), "action": actions[0], "trace": trace}


def _watched(task: Task) -> tuple[contest.Outcome | None, float, list[tuple[float, Any]]]:
    """The outcome, or None if time ran out; the seconds taken; and each reported action with its time of arrival."""
    arrivals: list[tuple[float, bytes]] = []
    worker, outcome = Worker(lambda action: arrivals.append((time.perf_counter(), action))), None
    try:
        _called(worker, _START_SECONDS, contest.prepare, task)
        started = time.perf_counter()
        with suppress(TimeoutError):
            outcome = _called(worker, 1.1 * task.time_limit + _GRACE_SECONDS, contest.compete)
        seconds = time.perf_counter() - started
    finally:
        worker.close()
    return outcome, seconds, [(arrived - started, pickle.loads(action)) for arrived, action in arrivals]


def _called(worker: Worker, seconds: float, function: Any, *arguments: Any) -> Any:
    reply = worker.call(function, *arguments, timeout=seconds)
    if reply.error is not None:
        raise reply.error
    return reply.value


def _when_stopped(task: Task, reports: list[tuple[float, Any]]) -> dict[str, Any]:
    """A run that never returned has the best action that it reported in time."""
    trace, action = _improvements(task, [one for one in reports if one[0] <= task.time_limit])
    if not trace:
        raise TimeoutError
    return {"stopped": True, "seconds": task.time_limit, "value": trace[-1][1], "action": action, "trace": trace}


def _improvements(task: Task, reports: list[tuple[float, Any]]) -> tuple[list[list[float]], Any]:
    """[seconds, value] for each allowed action that beats all before it, and the last such action."""
    trace: list[list[float]] = []
    best = None
    for seconds, reported in reports:
        with suppress(InputError):
            value = _value(task, action := _checked(task, reported))
            if not trace or value > trace[-1][1]:
                trace.append([seconds, value])
                best = action
    return trace, best


def _checked(task: Task, action: Any) -> Any:
    if task.contestant.built_in:  # these check their own, and `uniform` may leave a name's list
        return action
    try:
        return task.instance.problem.check_action(action)
    except InputError as error:
        raise InputError(f"returned an infeasible action. {error}") from None


def _value(task: Task, action: Any) -> float:
    return _finite(task.instance.problem.value(action, task.instance.history))


def _finite(value: float) -> float:
    """A round of a model may rule an action out."""
    if not math.isfinite(value):
        raise InputError(f"returned an action that is infeasible in some round: its value is {value}.")
    return float(value)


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
