"""Running a back end in a process of its own.

Solver packages print when told not to, swallow Ctrl-C, overrun time limits, clash with one another and
sometimes crash. Behind a pipe none of that reaches the caller, and a kill always works. The process is kept
for the next solve, since starting it costs more than a small solve.
"""

import os
import threading
from collections.abc import Callable
from contextlib import chdir, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import MissingSolverError, SolverError, warn
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult
from gftpl_mip.processes.worker import Hear, Worker, WorkerDiedError, tell

_GRACE_SECONDS = 3.0
_idle: dict[tuple[int, str], list[Worker]] = {}
_lock = threading.Lock()


class Isolated:
    def __init__(self, backend: Backend) -> None:
        self.name, self.integer_only, self.install = backend.name, backend.integer_only, backend.install
        self.note, self._backend = backend.note, backend

    def version(self) -> str:
        return cast(str, self.call(None, self._backend.version))

    def prepare(self) -> None:
        """Start the process now, so that it loads the solver while the caller builds a model."""
        with _lock:
            if not self._pool():
                self._pool().append(worker := Worker())
                worker.warm_up(self._backend.version)

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        nameless = replace(model, column_names=list, row_names=list)
        patience = None if options.time_limit is None else 1.1 * options.time_limit + _GRACE_SECONDS
        folder = os.getcwd() if options.native else None  # an option may name a file
        hear = options.listener and partial(_pass_on, options.listener)
        arguments = nameless, replace(options, listener=options.listener and tell), start
        try:
            return cast(SolverResult, self.call(patience, _in, folder, self._backend.solve, *arguments, hear=hear))
        except TimeoutError:
            warn(
                f"The solver {self.name} overran its time limit and was stopped, so its work is lost. "
                "Give a longer --time-limit, or try another --solver."
            )
            return SolverResult(status="stopped")

    def _pool(self) -> list[Worker]:
        pool = _idle.setdefault((os.getpid(), self.name), [])
        pool[:] = [worker for worker in pool if worker.alive]
        return pool

    def call(self, patience: float | None, function: Any, *arguments: Any, hear: Hear | None = None) -> Any:
        with _lock:
            worker = self._pool().pop() if self._pool() else Worker()
        try:
            worker.warm_up(self._backend.version)
            reply = worker.call(function, *arguments, timeout=patience, hear=hear)
        except WorkerDiedError as error:
            raise SolverError(f"The solver {self.name} crashed ({error}). Try another --solver.") from None
        with _lock:
            self._pool().append(worker)
        for message in reply.warnings:
            warn(message)
        if isinstance(reply.error, ImportError):
            raise MissingSolverError(f"The solver {self.name} is not installed. Get it with: {self.install}")
        if reply.error is not None:
            raise reply.error
        return reply.value


def _pass_on(listener: Callable[[SolverResult], None], results: list[SolverResult]) -> None:
    """Only the latest, since scoring a point can take a while. The very last point may prove infeasible."""
    for result in [one for one in results[:-1] if one.values is not None][-2:] + results[-1:]:
        listener(result)


def _in(folder: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
    """The process outlives the caller's changes of folder, so it is told where relative paths start."""
    with chdir(folder) if folder else nullcontext():
        return function(*arguments)
