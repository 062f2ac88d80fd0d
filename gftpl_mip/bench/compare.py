"""A benchmark from start to end. `gftpl bench` calls this too."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.bench import executors, league, records, saving
from gftpl_mip.bench.contestants import Entries, line_up
from gftpl_mip.bench.plan import Instances, instances_of, tasks_of
from gftpl_mip.bench.results import Results
from gftpl_mip.bench.tasks import Task
from gftpl_mip.errors import InputError
from gftpl_mip.files.options.known import read_known
from gftpl_mip.files.options.values import split_list
from gftpl_mip.files.saving.output import require_writable
from gftpl_mip.report.progress_bar import with_progress_bar

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ("value", "bound", "best_bound", "gap", "regret", "seconds", "primal_gap", "primal_integral")
_TYPES = dict.fromkeys((*_FIGURES, "known", "known_gap"), "float64") | {"solver_calls": "Int64"}


def compare(
    oracles: Entries = None,
    instances: Instances = "quick",
    *,
    mode: str | None = None,
    adapt: bool = False,
    seeds: int = 1,
    seed: int = 0,
    time_limit: float = 20.0,
    solver: str | Sequence[str] = (),
    known: Any = None,
    rank: str = "gap",
    jobs: int = 1,
    scheduler: str | None = None,
    output: str | PathLike[str] | None = None,
    report: str | PathLike[str] | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run oracles on instances, each run in a process of its own, and return a row for each run.

    The league table is in the result's `attrs["league"]`, and the number of runs found in `output` in
    `attrs["skipped"]`.

    Args:
        oracles: names, oracle objects and functions `(problem, history) -> action`, or a dict of them by label.
            `mip` runs too. By default, every built-in one that applies.
        instances: `(problem, history)` pairs, a dict of them by label, or the suite "quick" or "hard".
        mode: "offline", "online" or "both". By default both, or offline if `known` is given.
        adapt: online, play each oracle inside `AdaptiveFTPL`.
        seeds: how many to run, counting up from `seed`.
        time_limit: seconds for each run. An object keeps its own limit and seed, and is stopped if it overruns.
        solver: one name or several, with a `mip` entry for each.
        known: the best known values, as a file or DataFrame of `instance,value,proven`, or a dict by label.
        rank: sort the league by "gap", or by the primal "integral".
        jobs: how many runs to make at once on this machine.
        scheduler: the address of a Dask scheduler to run on instead.
        output: a folder for the rows, actions, tables and plots. Rows already there are not run again.
        report: an HTML page to write.
        options: those of `MipOracle`, such as `gap`, for the oracles that are given by name.

    >>> from gftpl_mip import generate
    >>> rows = compare({"lowest": lambda problem, history: problem.default_action()}, generate(), mode="offline")
    >>> rows[["oracle", "status"]].values.tolist()
    [['mip', 'optimal'], ['lowest', 'feasible']]
    """
    mode = mode or ("both" if known is None or adapt else "offline")
    _require_one_of(mode, ("offline", "online", "both"), "mode")
    if adapt and mode == "offline":
        raise InputError("--adapt is for online runs. Give --mode online or both, or leave it out.")
    _require_one_of(rank, tuple(league.RANKINGS), "rank")
    if amount(time_limit, "The time limit (--time-limit)") == 0:
        raise InputError("The time limit (--time-limit) is 0. Give a positive number of seconds.")
    jobs, first = whole_number(jobs, "The number of jobs (--jobs)"), whole_number(seed, "The seed (--seed)", 0)
    all_seeds = range(first, first + whole_number(seeds, "The number of seeds (--seeds)"))
    contestants, cases = line_up(oracles, list(dict.fromkeys(split_list(solver))), options), instances_of(instances)
    tasks = tasks_of(cases, contestants, mode, all_seeds, float(time_limit), named=bool(oracles))
    tasks = [replace(task, adapt=True) if adapt and task.mode == "online" else task for task in tasks]
    best_known = {} if known is None else records.matched([one.label for one in cases], read_known(known))
    folder = None if output is None else Path(output)
    results = Results(folder)
    require_writable(None if report is None else Path(report), known if isinstance(known, str | PathLike) else None)

    skipped = _run(tasks, results, jobs, scheduler)
    rows = league.judged([results.rows[task.key] for task in tasks], list(results.rows.values()), best_known)
    rows, lines = [saving.with_action_file(row, folder) for row in rows], league.league(rows, rank)
    records.warn_of_conflicts(rows, best_known)
    if folder is not None:
        saving.save_summary(folder, rows, lines)
    if report is not None:
        from gftpl_mip.report.bench_page import bench_report  # matplotlib is slow to load

        bench_report(Path(report), rows, lines)
    return _frame(rows, league=lines, skipped=skipped)


def _require_one_of(choice: str, allowed: tuple[str, ...], option: str) -> None:
    if choice not in allowed:
        raise InputError(
            f"There is no {option} {choice!r}. Give --{option} {', '.join(allowed[:-1])} or {allowed[-1]}."
        )


def _run(tasks: list[Task], results: Results, jobs: int, scheduler: str | None) -> int:
    """Add the rows that `results` lacks, and say how many it had."""
    waiting = [task for task in tasks if not results.is_finished(task.key)]
    for task in waiting:
        task.instance.packed  # noqa: B018  One that cannot be sent is refused before any run.
    running = executors.run_on_cluster(waiting, scheduler) if scheduler else executors.run_here(waiting, jobs)
    for row in with_progress_bar(running, len(waiting), "Running"):
        results.add(row)
    return len(tasks) - len(waiting)


def _frame(rows: list[dict[str, Any]], **attributes: Any) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(rows, columns=[*saving.COLUMNS, "trace", "versions"]).astype(_TYPES)
    frame.insert(len(saving.COLUMNS), "action", pd.Series([row["action"] for row in rows], dtype=object))
    frame.attrs = attributes
    return frame
