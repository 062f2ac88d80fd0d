"""`gftpl solve`"""

from typing import Annotated

from typer import Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson, OracleOptions, Report
from gftpl_mip.cli.problem_options import FileNames, ProblemName, ProblemOptions, log_name, prices_of
from gftpl_mip.report import wording


def solve(
    name: ProblemName,
    files: FileNames,
    reading: ProblemOptions,
    choosing: OracleOptions,
    holdout: Annotated[
        float | None,
        Option(metavar="FRACTION", help="Fit on the earlier rounds, and score this share of later ones too."),
    ] = None,
    as_json: AsJson = False,
    report: Report = None,
) -> None:
    """Find what would have earned most on a log, and prove it."""
    from gftpl_mip.cli.live import solve_live
    from gftpl_mip.files.described import reading_of
    from gftpl_mip.files.output import require_writable
    from gftpl_mip.files.prices import with_prices
    from gftpl_mip.oracles.machinery.cautious import cautious_answer
    from gftpl_mip.report import holdout as later_rounds

    require_writable(report, *reading.inputs(files))
    with terminal.quiet_stdout():
        oracle = choosing.make()
        problem, log = reading.read(name, files)
        history = log if holdout is None else log[: later_rounds.fitted_rounds(len(log), holdout)]
        if holdout is not None:
            problem = with_prices(problem, history, reading.price_choice())
        reading.announce_prices(problem, as_json)
        found, interrupted = solve_live(oracle, problem, history)
        baselines = problem.baselines(history)
        cautious = None if holdout is None else cautious_answer(problem, history, choosing.time_limit)
    result = found.to_json() | {
        "rounds": len(history),
        "prices": prices_of(problem),
        "baselines": {label: problem.value(action, history) for label, action in baselines.items()},
        "holdout": None
        if holdout is None
        else later_rounds.holdout(problem, found.action, baselines, log[len(history) :], cautious),
        **reading_of(log),
    }
    if as_json:
        terminal.show_json(result)
    else:
        terminal.show_grid(wording.answers_grid(problem, result))
        print()
        terminal.show_facts(wording.solve_facts(problem, result))
    if report:
        from gftpl_mip.report.reports import solve_report

        solve_report(report, f"{name} for {log_name(files, short=True)}", result, problem, log)
    if interrupted:
        raise KeyboardInterrupt
