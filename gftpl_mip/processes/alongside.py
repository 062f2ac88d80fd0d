"""Work on a second thread while the first waits for a solver or a kernel."""

import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from gftpl_mip.processes.deadline import Deadline


@contextmanager
def alongside(work: Callable[[Deadline], object], deadline: Deadline, *, after: float = 0.0) -> Iterator[None]:
    """Begin `work` once the block has run for `after` seconds, and end its deadline when the block ends.

    What it reports reaches whoever is watching the solve, and an error that it raises is raised here.
    """
    own, ended = deadline.share(1.0), threading.Event()

    def wait_and_work() -> None:
        if not ended.wait(after):
            work(own)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(contextvars.copy_context().run, wait_and_work)
        try:
            yield
        finally:
            ended.set()
            own.end_now()
        running.result()
