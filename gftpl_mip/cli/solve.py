"""`gftpl solve`"""

from dataclasses import replace
from typing import Annotated

from typer import Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson, OracleOptions, Report
from gftpl_mip.cli.problem_options import FileNames, ProblemName, ProblemOptions, log_name, prices_of
from gftpl_mip.errors import InputError
from gftpl_mip.report import wording

_TO_SUGGEST = 0.1  # of the time limit, for each of three fits to the open auctions


def solve(
    name: ProblemName,
    files: FileNames,
    reading: ProblemOptions,
    choosing: OracleOptions,
    holdout: Annotated[
        float | None,
        Option(metavar="FRACTION", help="Fit on the earlier rounds, and score this share of later ones too."),
    ] = None,
    stochastic_values: Annotated[
        bool,
        Option("--stochastic-values", help="Add the value of the stochastic solution, and of perfect information."),
    ] = False,
    as_json: AsJson = False,
    report: Report = None,
) -> None:
    """Find what would have earned most on a log, and prove it."""
    from gftpl_mip.censoring.suggestion import hidden_figures
    from gftpl_mip.cli.live import LiveOracle
    from gftpl_mip.files.layouts.described import reading_of
    from gftpl_mip.files.saving.output import require_writable
    from gftpl_mip.game.baselines import baseline_values
    from gftpl_mip.oracles.registry import make_oracle
    from gftpl_mip.processes.deadline import allotted
    from gftpl_mip.report import facts
    from gftpl_mip.report.showing import tree_figures

    is_plain = choosing.oracle_name == "auto" and holdout is None  # the others may need a list
    if name == "pricing" and reading.format and is_plain and reading.price_choice() is None:
        reading = replace(reading, continuous=True)  # published values are for any prices
    if reading.floor_column and holdout is not None:
        raise InputError("--holdout would score reserves on bids that were hidden. Leave it out, or --floor-column.")
    require_writable(report, *reading.inputs(files))
    with terminal.quiet_stdout():
        oracle = LiveOracle(choosing.make(), before=lambda problem: reading.announce_prices(problem, as_json))
        with allotted(oracle.seconds_allowed):
            problem, log = reading.read(name, files, with_floors=True, seed=choosing.seed)
        rivals, hidden, values = {}, None, None
        if stochastic_values:
            from gftpl_mip.bench import stochastic as textbook

            textbook.require_model(problem)
        if holdout is None:
            found, rounds, later = oracle.solve(problem, log), len(log), None
            hidden = hidden_figures(
                make_oracle(time_limit=_TO_SUGGEST * (choosing.time_limit or 30)), problem, log, found.action
            )
            with allotted(oracle.seconds_allowed):
                baselines = {} if hidden else baseline_values(problem, log)
        else:
            from gftpl_mip.bench.holdout import holdout as hold_back

            held = hold_back(problem, log, holdout, oracle=oracle, time_limit=choosing.time_limit)
            problem, found = held.problem, held.solution
            rounds, baselines, later = held.figures()
            rivals = {label: held.actions[label] for label in baselines}
        if stochastic_values and not oracle.interrupted:
            values = textbook.stochastic_values(problem, log[:rounds], found, oracle=choosing.make()).to_json()
    figures = {"rounds": rounds, "prices": prices_of(problem), "baselines": baselines, "holdout": later}
    figures |= {"tree": tree_figures(problem, found, log[:rounds]), "censoring": hidden, "stochastic_values": values}
    result = found.to_json() | figures | reading_of(log)
    if as_json:
        terminal.show_json(result)
    else:
        terminal.show_action(wording.answers_grid(problem, result))
        print()
        terminal.show_facts(facts.of_solve(problem, result))
        if hidden and hidden["estimate"]:
            print()
            terminal.show_action(wording.action_grid(problem, hidden["estimate"]["action"]))
    if report:
        from gftpl_mip.report.reports import solve_report

        with allotted(oracle.seconds_allowed):
            solve_report(report, f"{name} for {log_name(files, short=True)}", result, problem, log, rivals)
    if oracle.interrupted:
        raise KeyboardInterrupt
