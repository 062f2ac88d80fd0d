"""The contestant's side of a run, inside its process. It sends actions to the harness, never values or times."""

import importlib
import pickle
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import cloudpickle
import numpy as np

from gftpl_mip.bench.contestants import Contestant
from gftpl_mip.bench.tasks import Task
from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.methods import load_methods
from gftpl_mip.game.oracle import BaseOracle, as_oracle
from gftpl_mip.game.progress import Progress, watching
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.runner import play
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.oracles.solvers import Isolated
from gftpl_mip.plugins.discovery import import_all
from gftpl_mip.processes.worker import tell

_SENT_AT_ONCE, _LEAST_PAUSE, _PAUSE_SHARE = 50, 0.002, 0.05
_prepared: list[tuple[Task, BaseOracle]] = []


class Outcome(NamedTuple):
    actions: bytes
    """A pickled list: the answer, or what was played in each round."""
    bound: float | None
    solver_calls: int
    negligible: float = 0.0


def prepare(task: Task) -> None:
    """Load everything first, so that no contestant is timed on its imports."""
    random.seed(task.seed)
    np.random.seed(task.seed % 2**32)
    contestant = task.contestant
    if contestant.pickled is not None:
        oracle = as_oracle(pickle.loads(contestant.pickled))
    else:
        options = {"seed": task.seed, "time_limit": task.time_limit, **contestant.options}
        oracle = make_oracle(_reachable(contestant), **options)
    for solver in _solvers_of(oracle):
        solver.version()
        import_all("gftpl_mip.formulations")
    if contestant.built_in:
        load_methods(task.instance.problem)
    if contestant.built_in and not isinstance(task.instance.problem, GridProblem):
        importlib.import_module("scipy.optimize")  # continuous prices are tidied by linear programs
    if task.instance.problem.kind:
        task.instance.problem.default_action()  # a model starts a process to find it
    _prepared.append((task, oracle))


def _solvers_of(oracle: BaseOracle) -> Iterator[Isolated]:
    for member in vars(oracle).values():
        if isinstance(member, Isolated):
            yield member
        elif isinstance(member, BaseOracle) and member is not oracle:
            yield from _solvers_of(member)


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


def compete() -> Outcome:
    task, oracle = _prepared.pop()
    problem, history = task.instance.problem, task.instance.history
    if task.mode == "online":
        learner = (AdaptiveFTPL if task.adapt else GeneralizedFTPL)(problem, oracle, seed=task.seed)
        return Outcome(cloudpickle.dumps([one.action for one in play(learner, history)]), None, learner.solver_calls)
    with watching(problem, history) as progress:
        progress.listeners.append(_Courier().on_progress)
        found = oracle.solve(problem, history)
    return Outcome(cloudpickle.dumps([found.action]), found.bound, found.solver_calls, found.negligible)


class _Courier:
    """Sends each better action to the harness.

    A search may improve thousands of times a second. So after the first 50, an action waits until the run has lasted
    5% longer than at the last one, and only the best of those waiting is sent.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._sent, self._value, self._due, self._waiting = 0, -np.inf, 0.0, False

    def on_progress(self, progress: Progress) -> None:
        with self._lock:
            if self._waiting:
                return
            if (pause := self._due - time.perf_counter()) > 0:
                self._waiting = True
                threading.Timer(pause, self._send, [progress]).start()
            else:
                self._send(progress)

    def _send(self, progress: Progress) -> None:
        with self._lock:
            self._waiting = False
            if (value := progress.value) > self._value:
                tell(cloudpickle.dumps(progress.action))
                self._sent, self._value = self._sent + 1, value
            if self._sent >= _SENT_AT_ONCE:
                self._due = time.perf_counter() + max(_LEAST_PAUSE, _PAUSE_SHARE * progress.seconds)
