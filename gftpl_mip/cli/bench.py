"""`gftpl bench`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.oracle_options import ORACLES, SOLVERS, AsJson, MipOptions, Report, Seed
from gftpl_mip.cli.problem_options import ProblemOptions, prices_of
from gftpl_mip.errors import InputError
from gftpl_mip.report import league_table

if TYPE_CHECKING:
    from gftpl_mip.bench.plan import Pair


def bench(
    name: Annotated[str | None, Argument(metavar="[PROBLEM]", help="Default: every problem.")] = None,
    files: Annotated[
        list[str] | None,
        Argument(metavar="[FILE]...", help="One instance a file, in folders too. Default: a built-in suite."),
    ] = None,
    oracle: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help=f"Repeatable: {ORACLES}. mip always runs too. Default: all that apply.",
            rich_help_panel="The oracle",
        ),
    ] = None,
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help=f"Repeatable, with one mip entry for each: {SOLVERS}.", rich_help_panel="The oracle"
        ),
    ] = None,
    suite: Annotated[str, Option(metavar="quick|hard", help="The built-in instances.")] = "quick",
    mode: Annotated[
        str | None,
        Option(
            metavar="offline|online|both",
            help="Solve the whole log, or play it inside the learner. Default: both, or offline with --known.",
        ),
    ] = None,
    adapt: Annotated[bool, Option("--adapt", help="Online, play inside the learner of learn --adapt.")] = False,
    known: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The best known values to compare with: instance,value,proven.",
            rich_help_panel="Output",
        ),
    ] = None,
    rank: Annotated[
        str,
        Option(
            metavar="gap|integral",
            help="Sort the league by the final gap, or by the primal integral.",
            rich_help_panel="Output",
        ),
    ] = "gap",
    seeds: Annotated[int, Option(metavar="N", min=1, help="The number of seeds, counting up from --seed.")] = 1,
    seed: Seed = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", min=0.01, help="For each run.")] = 20.0,
    jobs: Annotated[int, Option(metavar="N", min=1, help="Runs at once. More than the cores distorts the times.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="For the results. Rows already there are not run again.",
            rich_help_panel="Output",
        ),
    ] = Path("gftpl-bench"),
    as_json: AsJson = False,
    report: Report = None,
    *,
    tuning: MipOptions,
    reading: ProblemOptions,
) -> None:
    """Compare oracles over instances and seeds."""
    from gftpl_mip.bench import suites
    from gftpl_mip.bench.compare import compare
    from gftpl_mip.files.saving.output import require_writable

    if name and files:
        with terminal.quiet_stdout():
            if programs := reading.programs(files):
                mode = mode or "offline"
                instances = {one: reading.read(name, one, seed=seed, to_play=mode != "offline") for one in programs}
            else:
                instances = _read(name, files, reading, output, [known, report])
    else:
        for key in reading.given():
            raise InputError(f"{flag(key)} applies only to your own files. Give PROBLEM FILE too, or leave it out.")
        instances = suites.suite(suite, name)
    if report is not None and report.parent.is_dir():  # it may be in the output folder, which is yet to be made
        require_writable(report, *reading.inputs(list(instances)) if files else ())
    with terminal.quiet_stdout():
        frame = compare(
            _each(oracle),
            instances,
            mode=mode,
            adapt=adapt,
            seeds=seeds,
            seed=seed,
            time_limit=time_limit,
            solver=_each(solver),
            known=known,
            rank=rank,
            jobs=jobs,
            scheduler=scheduler,
            output=output,
            report=report,
            **tuning.mip_options(),
        )
    if skipped := frame.attrs["skipped"]:
        terminal.note(f"note: skipped {skipped:,} finished run(s) found in {output / 'rows.jsonl'}.")
    rows = frame.drop(columns="action").astype(object).where(frame.notna(), None).to_dict("records")
    if as_json:
        terminal.show_json({"rows": rows, "league": frame.attrs["league"]})
    else:
        _show(rows, frame.attrs["league"], output)


def _each(listed: list[str] | None) -> list[str]:
    """An option may be repeated, or list several names with commas."""
    return [one.strip() for entry in listed or () for one in entry.split(",")]


def _read(name: str, given: list[str], reading: ProblemOptions, output: Path, others: list[Any]) -> "dict[str, Pair]":
    """A folder may also hold the results and the command's other files, which are no instances."""
    from gftpl_mip.files.sources.folders import each_source

    taken = {os.path.realpath(one) for one in (*others, *reading.given().values()) if isinstance(one, str | Path)}
    results = os.path.realpath(output)

    def is_instance(file: str) -> bool:
        path = Path(os.path.realpath(file))
        return file in given or not (str(path) in taken or path.is_relative_to(results))

    files = list(filter(is_instance, each_source(list(dict.fromkeys(given)))))
    if not files:
        raise InputError(f"{given[0]} holds no instance outside {output}. Give another folder, or another --output.")
    instances = {file: reading.read(name, file) for file in files}
    if reading.format and reading.price_choice() is None and prices_of(instances[files[0]][0]):
        terminal.note("note: the prices are a list chosen from the data. Published values allow any: add --continuous.")
    return instances


def _show(rows: list[dict[str, Any]], lines: list[dict[str, Any]], output: Path) -> None:
    if (beside_known := league_table.known_grid(rows)).rows:
        terminal.show_grid(beside_known, most=None)
        print()
    terminal.show_grid(league_table.league_grid(lines), most=None)
    if (failures := league_table.failure_grid(rows)).rows:
        print()
        terminal.show_grid(failures)
    print(terminal.printable(f"\n{league_table.league_key(lines)}\nRows, actions, tables and plots are in {output}."))
