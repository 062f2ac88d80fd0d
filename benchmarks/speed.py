"""Speed and memory. Baselines are measured along with them, so that the ratios can be trusted."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median

import gftpl_mip as g
from benchmarks.common import gftpl, large_log, parser, print_table
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.oracles.standalone.study import Study

Rows = Iterator[tuple[str, str, str]]


def _timed_play(learner: g.GeneralizedFTPL, history: g.History[object]) -> float:
    started = time.perf_counter()
    for _ in g.play(learner, history):
        pass
    return time.perf_counter() - started


def learning(data: Path) -> Rows:
    file = data / "synthetic/reserves-5x1000.csv"
    problem, history = g.read_reserves(file, prices=g.price_grid(20, 1))
    samples = [history[:rounds] for rounds in range(50, len(history), 100)]
    fresh = len(history) * fmean(g.MipOracle().solve(problem, one).seconds for one in samples)
    mip = gftpl("learn reserves", file, "--grid 20 --max-price 1 --solver scip --json").result
    yield (
        "`learn`, 5 × 1,000, SCIP",
        f"{mip['seconds']:.1f} s, {mip['solver_calls']} solver calls",
        f"a fresh solve each round, from 10 samples: {fresh:.0f} s, **{fresh / mip['seconds']:.0f}×**",
    )
    auto, plain = (
        gftpl("learn reserves", file, "--grid 20 --max-price 1 --json", flag) for flag in ("", "--no-shortlist")
    )
    yield (
        "the same with `auto`",
        f"{auto.result['seconds']:.1f} s ({auto.seconds:.1f} s for the command)",
        f"`--no-shortlist`: {plain.result['seconds']:.1f} s",
    )


def long_run(_: Path) -> Rows:
    problem, history = g.generate("reserves", 100_000, bidders=3, grid=16)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=0)
    tenths = [_timed_play(learner, history[first : first + 10_000]) for first in range(0, 100_000, 10_000)]
    yield (
        "`learn`, 3 × 100,000, 16 prices",
        f"{sum(tenths):.1f} s",
        f"last tenth over first: **{tenths[-1] / tenths[0]:.2f}×**",
    )


def solving(data: Path) -> Rows:
    problem, history = g.read_reserves(data / "synthetic/reserves-5x1000.csv", prices=g.price_grid(20, 1))
    tuned = median(g.MipOracle().solve(problem, history).seconds for _ in range(3))
    plain = g.study_formulation(problem, history)
    yield (
        "`solve`, 5 × 1,000, MIP",
        f"{tuned:.2f} s",
        f"SCIP's defaults on the same formulation: {plain.seconds:.1f} s, **{plain.seconds / tuned:.0f}×**",
    )
    started = time.perf_counter()
    find_formulation(problem)(problem, history, Scope())
    built = time.perf_counter() - started
    yield "building that model", f"{built:.3f} s", f"{built / tuned:.0%} of the solve"
    soon = g.MipOracle(formulation="big-m", time_limit=tuned).solve(problem, history)
    later = g.study_formulation(problem, history, "big-m", time_limit=30)
    in_that_time = f"gap {soon.gap:.1%} in that time, counting local search and the cheap bound"
    yield "big-M on it", in_that_time, f"SCIP's defaults alone, after 30 s: {_gap(later)}"


def _gap(study: Study) -> str:
    return f"gap {1 - study.value / study.bound:.1%}" if study.value and study.bound else "no answer with a bound"


def levels(_: Path) -> Rows:
    problem, history = g.generate("levels", 300, bidders=4, levels=3, grid=6)
    path, recursion = (g.make_oracle(name).solve(problem, history) for name in ("mip", "dp"))
    other = g.MipOracle(formulation="profiles", time_limit=path.seconds).solve(problem, history)
    yield (
        "levels, 4 × 300, 3 levels, 6 prices, MIP",
        f"{path.status} in {path.seconds:.1f} s",
        f"`profiles` in that time: gap {other.gap:.1%}; `dp`: {recursion.seconds:.3f} s",
    )


def allocating(data: Path) -> Rows:
    run = gftpl("learn allocation", data / "real/swiss-quota.csv", "--units 180000 --json").result
    yield (
        "`learn allocation`, 40 Swiss auctions, 180,000 units",
        f"{run['seconds']:.1f} s",
        f"{run['payoff'] / run['hindsight']['value']:.1%} of the best in hindsight",
    )
    times = [
        median(
            g.make_oracle("mir").solve(*g.generate("allocation", 10, bidders=20, units=units)).seconds for _ in range(5)
        )
        for units in (10**4, 10**14)
    ]
    yield "`mir`, 20 bidders, 10¹⁴ units", f"{times[1]:.3f} s", f"10⁴ units: {times[0]:.3f} s"


def large_logs(_: Path) -> Rows:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for auctions in (100_000, 1_000_000):
            file = large_log(Path(folder), auctions)
            runs.append(gftpl("solve reserves", file, "--grid 32 --max-price 1 --oracle local-search --json"))
    small, large = runs
    yield (
        "local search, 20 × 1,000,000, with reading",
        f"{large.seconds:.1f} s, {large.megabytes / 1024:.1f} GB, bound {large.result['gap']:.1%} above",
        f"100,000 auctions: {small.seconds:.1f} s, so **{large.seconds / small.seconds:.1f}×**",
    )


def commands(_: Path) -> Rows:
    yield "`gftpl --help`", f"{median(gftpl('--help').seconds for _ in range(5)):.2f} s", ""
    yield "`gftpl demo`", f"{gftpl('demo').seconds:.1f} s", ""
    with tempfile.TemporaryDirectory() as folder:
        yield "`gftpl bench`", f"{gftpl('bench --output', Path(folder)).seconds:.0f} s", ""


def main() -> None:
    arguments = parser(__doc__).parse_args()
    parts = (learning, long_run, solving, levels, allocating, large_logs, commands)
    chosen = (part for part in parts if arguments.only in part.__name__)
    print_table(["work", "measured", "baseline"], (row for part in chosen for row in part(arguments.data)))


if __name__ == "__main__":
    main()
