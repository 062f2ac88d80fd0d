"""`AdaptiveFTPL` beside the default learner, and beside a script that refits on a window of recent rounds.

The logs of every problem are generated. With a data folder, its moving markets and real series are played too.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gftpl_mip as g
from benchmarks.common import parser, print_table
from gftpl_mip.arithmetic.arrays import Floats

_GENERATED: list[tuple[str, str, dict[str, Any]]] = [
    ("reserves, 3 × 4,000", "reserves", {"bidders": 3, "rounds": 4000}),
    ("pricing, 20 × 2,000", "pricing", {"items": 20, "rounds": 2000}),
    ("levels, 10 × 1,000", "levels", {"bidders": 10, "rounds": 1000}),
    ("bidding, 10 × 1,000", "bidding", {"items": 10, "rounds": 1000}),
    ("allocation, 50 × 1,000", "allocation", {"bidders": 50, "units": 1000, "rounds": 1000}),
    ("policies, 10 × 2,000", "reserves", {"bidders": 10, "rounds": 2000, "features": ["a", "b", "c", "d"]}),
]
_LAST_DAYS = 237


class Log(NamedTuple):
    problem: Any
    history: g.History[Any]
    score: Callable[[Floats], str]
    """From the payoff of each round."""


def total(payoffs: Floats) -> str:
    return f"{abs(payoffs.sum()):,.1f}"


def logs(data: Path | None, only: str) -> Iterator[tuple[str, Log]]:
    for name in (f"moving-{kind}" for kind in ("steady", "regime", "walk")):
        if data and only in name:
            yield f"`{name}`, over no reserve", moving(data / f"synthetic/{name}.csv")
    if data and only in "energy":
        yield f"`energy`, short of each day's best over the last {_LAST_DAYS}", energy(data / "series")
    if data and only in "travel-times":
        yield (
            "`travel-times`, paid",
            Log(*g.read_model(data / "series/travel-times.csv", model=data / "series/route.lp"), total),
        )
    for name, kind, options in (log for log in _GENERATED if only in f"generated {log[0]}"):
        yield f"{name}, drifting", Log(*g.generate(kind, kind="drifting", **options), total)


def moving(file: Path) -> Log:
    problem, history = g.read_reserves(file, grid=20, max_price=1)
    no_reserve = problem.value(dict.fromkeys(problem.names, 0.0), history)
    return Log(problem, history, lambda payoffs: f"{payoffs.sum() / no_reserve - 1:+.2%}")


def energy(folder: Path) -> Log:
    problem, history = g.read_model(folder / "energy.csv", model=folder / "energy.lp")
    oracle = g.MipOracle()
    best = sum(oracle.solve(problem, g.History([day])).value for day in history.observations[-_LAST_DAYS:])
    return Log(problem, history, lambda payoffs: f"{1 - payoffs[-_LAST_DAYS:].sum() / best:.2%}")


def learned(kind: Any, log: Log, seeds: int) -> tuple[Floats, float]:
    """Each round's payoff, and the seconds of a run, as means over the seeds."""
    started, rounds = time.perf_counter(), list(log.history.observations)
    runs = [list(map(kind(log.problem, g.make_oracle(), seed=seed).observe, rounds)) for seed in range(seeds)]
    return np.mean(runs, axis=0), (time.perf_counter() - started) / seeds


def windowed(log: Log) -> Floats:
    """Local search on the last twentieth of the log's length, ten times in each such window."""
    problem, history, window = log.problem, log.history, len(log.history) // 20
    search, action, payoffs = g.make_oracle("local-search").for_learning(), problem.default_action(), []
    for seen, observation in enumerate(history.observations):
        if seen and seen % (window // 10) == 0:
            action = search.solve(problem, history[max(0, seen - window) : seen]).action
        payoffs.append(problem.payoff(action, observation))
    return np.array(payoffs)


def measured(name: str, log: Log, seeds: int) -> list[str]:
    learned(g.AdaptiveFTPL, log._replace(history=log.history[:100]), 1)  # so that neither pays for loading
    (plain, plain_seconds), (adapted, seconds) = (
        learned(one, log, seeds) for one in (g.GeneralizedFTPL, g.AdaptiveFTPL)
    )
    scores = map(log.score, (plain, adapted, windowed(log)))
    return [name, *scores, f"{plain_seconds:.1f}", f"{seconds:.1f}", f"{seconds / plain_seconds:.1f}"]


def main() -> None:
    options = parser(__doc__, needs_data=False)
    options.add_argument("--seeds", type=int, default=4)
    arguments = options.parse_args()
    warnings.simplefilter("ignore", g.GftplWarning)
    headings = ["log", "default", "adaptive", "the script", "seconds, default", "seconds, adaptive", "ratio"]
    print_table(headings, (measured(*one, arguments.seeds) for one in logs(arguments.data, arguments.only)))


if __name__ == "__main__":
    main()
