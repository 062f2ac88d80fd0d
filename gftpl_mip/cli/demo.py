"""`gftpl demo`"""

from typing import Annotated

from typer import Option

from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.oracle_options import SOLVERS, AsJson, OracleOptions, Report, Seed

_BIDDERS, _AUCTIONS, _PRICES = 5, 1000, 10


def demo(
    solver: Annotated[str, Option(metavar="NAME", help=f"{SOLVERS}.")] = "scip",
    seed: Seed = 0,
    as_json: AsJson = False,
    report: Report = None,
) -> None:
    """Learn reserve prices through a MIP solver on a made-up log."""
    from gftpl_mip.cli.replay import Replay
    from gftpl_mip.files.saving.output import require_writable
    from gftpl_mip.markets import generate

    require_writable(report)
    run = Replay(OracleOptions(solver=solver, seed=seed), LearnOptions(), keep_rounds=True)
    problem, history = generate("reserves", _AUCTIONS, seed=seed, bidders=_BIDDERS, grid=_PRICES)
    if not as_json:
        print(
            f"{_AUCTIONS:,} made-up second-price auctions, {_BIDDERS} bidders, {_PRICES} prices each: "
            f"{_PRICES**_BIDDERS:,} ways to set the reserves.\nBefore each auction the learner picks one, from past "
            f"bids alone. It calls {solver} only when a bound cannot settle the choice.\n"
        )
    run.start(problem, history)
    run.play(history.observations, None)
    result = run.conclude(as_json)
    if report:
        from gftpl_mip.report.reports import learn_report

        learn_report(report, "reserves learned from a made-up log", result, run.learner, run.played, *run.scored_on())
    if run.interrupted:
        raise KeyboardInterrupt
    if not as_json:
        print("\nWith your own log (columns auction,bidder,bid): gftpl learn reserves bids.csv --report report.html")
