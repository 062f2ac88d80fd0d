"""Running tasks on this machine or on a Dask cluster. Both yield rows as they finish."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from gftpl_mip.bench.run import execute
from gftpl_mip.bench.tasks import Task
from gftpl_mip.errors import InputError, SolverError, warn
from gftpl_mip.processes.worker import close_all_workers

_LOOK_SECONDS = 0.2


def run_here(tasks: Sequence[Task], jobs: int) -> Iterator[dict[str, Any]]:
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(execute, task) for task in tasks]):
            yield future.result()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        close_all_workers()
        raise
    pool.shutdown()


def run_on_cluster(tasks: Sequence[Task], scheduler: str) -> Iterator[dict[str, Any]]:
    """The scheduler runs a lost worker's tasks again elsewhere. Workers need only gftpl-mip installed."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Get it with: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, or check the address."
        ) from None
    with client:
        futures = [client.submit(execute, task, pure=False) for task in tasks]
        finished = distributed.as_completed(futures, loop=client.loop)
        for _ in futures:
            try:
                _await_a_row(finished, client, scheduler)
                yield next(finished).result()
            except Exception as error:  # a lost scheduler, or workers that cannot import the package
                raise SolverError(
                    f"The cluster failed ({type(error).__name__}: {error}). Finished rows are saved: check that "
                    "gftpl-mip is installed on every worker, and run again."
                ) from None


def _await_a_row(finished: Any, client: Any, scheduler: str) -> None:
    """Workers may join later, as on a cluster with a queue, so their absence is reported but waited out."""
    warned = False
    while not finished.has_ready():
        if not warned and not client.nthreads():
            warn(
                f"The Dask scheduler at {scheduler} has no workers, so the runs are waiting. "
                f"Start some with `dask worker {scheduler}`, or press Ctrl-C: finished rows are saved."
            )
            warned = True
        time.sleep(_LOOK_SECONDS)
