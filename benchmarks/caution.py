"""Online revenue over no reserve, with caution and without, as the mean of several seeds."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import gftpl_mip as g
from benchmarks.common import parser, print_table
from gftpl_mip.game.baselines import baselines as baselines_of

_GRID: dict[str, Any] = {"grid": 20, "max_price": 1}
_LOGS: list[tuple[str, dict[str, Any]]] = [  # file, and how it is read
    ("synthetic/thick-20x2000", _GRID),
    ("synthetic/thin-20x2000", _GRID),
    ("synthetic/thin-100x5000", _GRID),
    ("real/ebay-palm", {"grid": 30, "max_price": 300, "group_column": "rating"}),
    ("synthetic/thick-10x1000", _GRID),
    ("synthetic/thick-10x10000", _GRID),
    ("synthetic/thick-50x5000", _GRID),
]


def payoff(problem: Any, history: g.History[Any], seed: int, cautious: bool) -> float:
    """As `gftpl learn` plays it: from the first round's names."""
    opening = problem.opening_with(history.observations[0])
    learner = g.GeneralizedFTPL(opening, g.make_oracle(), seed=seed, cautious=cautious)
    return sum(one.payoff for one in g.play(learner, history))


def measured(data: Path, only: str, seeds: range) -> Iterator[list[str]]:
    for name, options in _LOGS:
        if only in name:
            problem, history = g.read_reserves(data / f"{name}.csv", **options)
            baselines = baselines_of(problem, history)
            plain, uniform = (problem.value(baselines[one], history) for one in ("no reserve", "one uniform reserve"))
            earned = [fmean(payoff(problem, history, seed, cautious) for seed in seeds) for cautious in (True, False)]
            yield [Path(name).name, *(f"{one / plain - 1:+.2%}" for one in (*earned, uniform))]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=8)
    arguments = options.parse_args()
    warnings.simplefilter("ignore", g.GftplWarning)
    headings = ["log", "cautious", "`--no-caution`", "one reserve, in hindsight"]
    print_table(headings, measured(arguments.data, arguments.only, range(arguments.seeds)))


if __name__ == "__main__":
    main()
