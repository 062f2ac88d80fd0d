"""Workers that are kept from call to call, and work that is spread over them, with a core for each."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from gftpl_mip.errors import GftplError
from gftpl_mip.processes.deadline import Deadline, allotted, checkpoint, seconds_allotted, seconds_left
from gftpl_mip.processes.worker import Reply, Worker, WorkerDiedError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_CORES, _GRACE_SECONDS = 8, 3.0
_idle: dict[int, list[Worker]] = {}  # by the process that they belong to
_lock = threading.Lock()
_is_in_pool = False


def cores() -> int:
    return min(_MOST_CORES, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def apart(function: Callable[..., Any], *arguments: Any, seconds: float, taken: list[Worker] | None = None) -> Reply:
    """Call in a worker, which is killed if it overruns so many seconds by far. A worker is apart already."""
    if _is_in_pool:
        return Reply(function(*arguments), None, [])
    with _lock:
        idle = _idle.setdefault(os.getpid(), [])
        idle[:] = [worker for worker in idle if worker.alive]
        worker = idle.pop() if idle else Worker()
        taken = [] if taken is None else taken
        taken.append(worker)
    try:
        patience = None if seconds == math.inf else 1.1 * seconds + _GRACE_SECONDS
        return worker.call(_in_pool, function, *arguments, timeout=patience)
    finally:
        with _lock:
            taken.remove(worker)
            idle.append(worker)


def _in_pool(function: Callable[..., Any], *arguments: Any) -> Any:
    global _is_in_pool
    _is_in_pool = True
    return function(*arguments)


def spread(
    work: Callable[[Sequence[_Item]], Iterable[_Result]], items: Sequence[_Item], at_once: int
) -> list[_Result | None]:
    """A result for each item, or None if a fault or the deadline came first. The time limits hold in the workers too.

    `work` gets runs of `at_once` items, however many cores there are, so the results do not depend on the machine.
    """
    checkpoint()
    enforced, allowed, taken = Deadline(seconds_left()), Deadline(seconds_allotted()), list[Worker]()

    def run(first: int) -> list[_Result | None]:
        own, done = items[first : first + at_once], list[_Result]()
        left, seconds = (math.inf if one.remaining is None else one.remaining for one in (enforced, allowed))
        limit = min(left, seconds + len(own))  # work that cannot be done without goes on past its allotted time
        with suppress(TimeoutError, WorkerDiedError):
            if left:
                done = apart(_until, work, own, left, seconds, seconds=limit, taken=taken).value or []
        return [*done, *[None] * (len(own) - len(done))]

    with ThreadPoolExecutor(cores()) as threads:
        try:
            return [one for results in threads.map(run, range(0, len(items), at_once)) for one in results]
        except BaseException:
            enforced.end_now()
            with _lock:
                for worker in taken:
                    worker.close()
            raise


def _until(work: Callable[[Any], Iterable[_Result]], items: Any, left: float, seconds: float) -> list[_Result]:
    results: list[_Result] = []
    with suppress(GftplError), Deadline(left).enforced(), allotted(seconds):
        results.extend(work(items))  # what it has yielded is kept
    return results
