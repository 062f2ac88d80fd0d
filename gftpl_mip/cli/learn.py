"""`gftpl learn`"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from gftpl_mip.cli.oracle_options import AsJson, OracleOptions, Report
from gftpl_mip.cli.problem_options import FileName, ProblemName, ProblemOptions


@dataclass
class LearnOptions:
    learner: Annotated[str, Option(metavar="NAME", help="gftpl, ftl (no perturbation), hedge or adahedge.")] = "gftpl"
    scale: Annotated[
        str | None,
        Option(metavar="auto|theory|MONEY", help="The size of the perturbation. Default: auto, which tunes itself."),
    ] = None
    tolerance: Annotated[
        float | None, Option(metavar="MONEY", help="How far the oracle may stop short of the leader. Default: 0.")
    ] = None
    batch: Annotated[
        int | None, Option(metavar="ROUNDS", help="Change the action only after each this many rounds.")
    ] = None
    horizon: Annotated[
        int | None, Option(metavar="ROUNDS", help="For --scale theory and hedge. Default: the rounds in the file.")
    ] = None
    signed: Annotated[
        bool | None,
        Option(
            "--signed/--unsigned",
            show_default=False,
            help="Draw weights of both signs. Default: with --scale auto, where possible.",
        ),
    ] = None
    redraw: Annotated[
        bool | None,
        Option(
            "--redraw",
            show_default=False,
            help="Draw afresh each round, against bidders who react. Uses --scale theory.",
        ),
    ] = None
    no_shortlist: Annotated[
        bool, Option("--no-shortlist", help="Solve every round, even where a bound shows it needless.")
    ] = False
    state: Annotated[Path | None, Option(metavar="FILE", help="Go on from this file if it exists, and save to it.")] = (
        None
    )
    trace: Annotated[Path | None, Option(metavar="FILE.csv", help="Write each round's payoff and action.")] = None


def learn(
    name: ProblemName,
    file: FileName,
    reading: ProblemOptions,
    choosing: OracleOptions,
    learning: LearnOptions,
    as_json: AsJson = False,
    report: Report = None,
) -> None:
    """Play the file round by round: payoff, regret, and the action to use next."""
    from gftpl_mip.cli import replay, terminal
    from gftpl_mip.files.output import require_writable

    inputs = (file, reading.valuation, reading.environment)
    require_writable(learning.state, *inputs)
    require_writable(learning.trace, learning.state, *inputs)
    require_writable(report, learning.state, learning.trace, *inputs)
    with terminal.quiet_stdout():
        run = replay.Replay(choosing, learning, keep_rounds=report is not None)
        run.play_file(name, file, reading)
        reading.announce_prices(run.learner.problem, as_json)
        result = run.result()
    run.show(result, as_json)
    if report:
        from gftpl_mip.report.reports import learn_report

        learn_report(
            report,
            f"{name} learned from {Path(file).name}",
            result,
            run.learner.problem,
            run.learner.history,
            run.played,
        )
