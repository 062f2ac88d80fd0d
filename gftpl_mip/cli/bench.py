"""`gftpl bench`"""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.oracle_options import ORACLES, SOLVERS, AsJson, MipOptions, Report, Seed
from gftpl_mip.cli.problem_options import ProblemOptions
from gftpl_mip.core.errors import InputError
from gftpl_mip.report import league_table

if TYPE_CHECKING:
    from gftpl_mip.bench.tasks import Contestant, Instance, Task

_ONLINE_BY_DEFAULT = ("mip", "dp", "table", "local-search", "mir", "roughgarden-wang")
_COLUMNS = (
    "problem",
    "instance",
    "oracle",
    "mode",
    "seed",
    "status",
    "value",
    "bound",
    "best_bound",
    "gap",
    "regret",
    "seconds",
    "solver_calls",
    "error",
    "machine",
)


def bench(
    name: Annotated[str | None, Argument(metavar="[PROBLEM]", help="Default: every problem.")] = None,
    files: Annotated[list[str] | None, Argument(metavar="[FILE]...", help="Default: a built-in suite.")] = None,
    oracle: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"Repeatable: {ORACLES}. mip always runs too. Default: all that apply."),
    ] = None,
    solver: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"Repeatable, with one mip entry for each: {SOLVERS}.")
    ] = None,
    suite: Annotated[str, Option(metavar="quick|hard", help="The built-in instances.")] = "quick",
    mode: Annotated[
        str, Option(metavar="offline|online|both", help="Solve the whole log, play it inside the learner, or both.")
    ] = "both",
    seeds: Annotated[int, Option(metavar="N", min=1, help="The number of seeds, counting up from --seed.")] = 1,
    seed: Seed = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", min=0.01, help="For each run.")] = 20.0,
    jobs: Annotated[int, Option(metavar="N", min=1, help="Runs at once. More than the cores distorts the times.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="FOLDER", help="For rows and plots. Rows already there are not run again."),
    ] = Path("gftpl-bench"),
    as_json: AsJson = False,
    report: Report = None,
    *,
    tuning: MipOptions,
    reading: ProblemOptions,
) -> None:
    """Compare oracles over instances and seeds."""
    from gftpl_mip.bench import executors, league
    from gftpl_mip.bench.results import Results
    from gftpl_mip.files.output import require_writable

    if mode not in ("offline", "online", "both"):
        raise InputError(f"There is no mode {mode!r}. Give --mode offline, online or both.")
    contestants = _contestants(_each(oracle), _each(solver), tuning.mip_options())
    tasks = _tasks(
        _instances(name, files, suite, reading), contestants, mode, range(seed, seed + seeds), time_limit, bool(oracle)
    )
    results = Results(output)
    require_writable(report, *files or ())
    waiting = [task for task in tasks if not results.is_finished(task.key)]
    if len(waiting) < len(tasks):
        terminal.note(f"note: skipped {len(tasks) - len(waiting):,} finished run(s) found in {results.path}.")
    running = executors.run_on_cluster(waiting, scheduler) if scheduler else executors.run_here(waiting, jobs)
    for row in terminal.progress(running, len(waiting), "Running"):
        results.add(row)
    rows = league.judged([results.rows[task.key] for task in tasks], list(results.rows.values()))
    _present(rows, league.league(rows), output, as_json, report)


def _each(listed: list[str] | None) -> list[str]:
    """An option may be repeated, or list several names with commas."""
    return list(dict.fromkeys(one.strip() for entry in listed or () for one in entry.split(",")))


def _instances(name: str | None, files: list[str] | None, suite: str, reading: ProblemOptions) -> "list[Instance]":
    from gftpl_mip.bench import suites
    from gftpl_mip.bench.tasks import Instance

    if name and files:
        return [Instance(file, *reading.read(name, file)) for file in dict.fromkeys(files)]
    for key in reading.given():
        raise InputError(f"{flag(key)} applies only to your own files. Give PROBLEM FILE too, or leave it out.")
    return suites.suite(suite, name)


def _contestants(oracles: list[str], solvers: list[str], options: dict[str, Any]) -> "list[Contestant]":
    from gftpl_mip.bench.tasks import Contestant
    from gftpl_mip.oracles.machinery.registry import make_oracle, oracle_names
    from gftpl_mip.oracles.solvers import find_solver

    make_oracle("mip", **options)
    mips = [Contestant.named("mip", options | {"solver": one}, f"/{find_solver(one).name}") for one in solvers]
    others = [one for one in oracles or ([] if solvers else oracle_names()[1:]) if one != "mip"]
    found = [*(mips or [Contestant.named("mip", options)]), *(Contestant.named(one, options) for one in others)]
    labels = [one.label for one in found]
    return [one if labels.count(one.label) == 1 else replace(one, label=one.oracle) for one in found]


def _tasks(
    instances: "list[Instance]", contestants: "list[Contestant]", mode: str, seeds: range, limit: float, named: bool
) -> "list[Task]":
    from gftpl_mip.bench.tasks import Task

    tasks = []
    for instance, contestant, seed in product(instances, contestants, seeds):
        if contestant.takes(instance.problem):
            if mode != "online" or contestant is contestants[0]:  # regret needs the best in hindsight
                tasks.append(Task(instance, contestant, "offline", seed, limit))
            learns = named or mode == "online" or contestant.oracle in _ONLINE_BY_DEFAULT
            if mode != "offline" and learns and instance.problem.kind != "continuous-pricing":
                tasks.append(Task(instance, contestant, "online", seed, limit))
    for label in {one.label for one in contestants} - {task.contestant.label for task in tasks} if named else ():
        raise InputError(f"The oracle {label} applies to none of these instances. Name another problem or oracle.")
    return tasks


def _present(
    rows: list[dict[str, Any]], lines: list[dict[str, Any]], output: Path, as_json: bool, report: Path | None
) -> None:
    from gftpl_mip.files.output import write_csv
    from gftpl_mip.report import bench_figures, figures
    from gftpl_mip.report.bench_page import bench_report

    write_csv(output / "rows.csv", _COLUMNS, ([row[key] for key in _COLUMNS] for row in rows))
    with figures.styled():
        figures.save_png(bench_figures.quality_against_time(rows), output / "quality-against-time.png")
        figures.save_png(bench_figures.performance_profile(rows), output / "performance-profile.png")
    if report:
        bench_report(report, rows, lines)
    if as_json:
        shown = [{key: row[key] for key in (*_COLUMNS, "versions")} for row in rows]
        return terminal.show_json({"rows": shown, "league": lines})
    terminal.show_grid(league_table.league_grid(lines), most=None)
    if (failures := league_table.failure_grid(rows)).rows:
        print()
        terminal.show_grid(failures)
    return print(terminal.printable(f"\n{league_table.LEAGUE_KEY}\nRows and plots are in {output}."))
