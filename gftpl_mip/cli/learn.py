"""`gftpl learn`"""

from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.oracle_options import AsJson, OracleOptions, Report
from gftpl_mip.cli.problem_options import FileNames, ProblemName, ProblemOptions, log_name


def learn(
    name: ProblemName,
    files: FileNames,
    reading: ProblemOptions,
    choosing: OracleOptions,
    learning: LearnOptions,
    as_json: AsJson = False,
    report: Report = None,
) -> None:
    """Replay a log online, and say what to play next."""
    from gftpl_mip.cli import terminal
    from gftpl_mip.cli.censored_replay import replay_for
    from gftpl_mip.files.saving.output import require_writable

    inputs = [*reading.inputs(files), *learning.inputs()]
    require_writable(learning.state, *inputs)
    require_writable(learning.trace, learning.state, *inputs)
    require_writable(report, learning.state, learning.trace, *inputs)
    with terminal.quiet_stdout():
        run = replay_for(reading, choosing, learning, keep_rounds=report is not None)
        run.play_file(name, files, reading)
        reading.announce_prices(run.learner.problem, as_json)
    result = run.conclude(as_json)
    if report:
        from gftpl_mip.report.reports import learn_report

        title = f"{name} learned from {log_name(files, short=True)}"
        with run.scoring():
            learn_report(report, title, result, run.learner, run.played, *run.scored_on())
    if run.interrupted:
        raise KeyboardInterrupt
