"""How often `learn` and `solve --holdout` say that the market moves: on steady logs, and on logs that do move."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gftpl_mip as g
from benchmarks.common import parser, print_table
from gftpl_mip.bench.drift import drift

_LENGTHS = (70, 300, 1500)
_MARKETS: list[tuple[str, dict[str, Any]]] = [
    ("reserves", {"bidders": 1}),
    ("reserves", {"bidders": 3}),
    ("reserves", {"bidders": 10}),
    ("pricing", {}),
    ("levels", {}),
    ("allocation", {}),
    ("bidding", {}),
]
_MOVING = ("moving-regime", "moving-walk")
_STEADY = ("moving-steady", "online-steady", "thick-20x2000", "thick-10x10000", "thin-20x2000", "reserves-10x1000")


def halved(rounds: int, since: int, seed: int) -> tuple[Any, g.History[Any]]:
    problem, history = g.generate("reserves", rounds + since, seed=seed, bidders=2)
    later = ({name: bid / 2 for name, bid in one.items()} for one in history.observations[rounds:])
    return problem, g.History([*history.observations[:rounds], *later])


def families(data: Path | None, seeds: range) -> Iterator[tuple[str, Iterator[tuple[Any, g.History[Any]]]]]:
    for kind, words in (("iid", "steady"), ("drifting", "drifting")):
        for rounds in _LENGTHS:
            logs = (g.generate(name, rounds, kind=kind, seed=seed, **more) for name, more in _MARKETS for seed in seeds)
            yield f"{words}, every problem, {rounds:,} rounds", logs
    for since in (30, 100):
        yield (
            f"two bidders who halved their bids {since} rounds ago, after 1,500",
            (halved(1500, since, seed) for seed in seeds),
        )
    if data:
        for words, names in (("steady", _STEADY), ("moving", _MOVING)):
            files = (data / f"synthetic/{name}.csv" for name in names)
            yield f"{words} logs of the data folder", (g.read_reserves(one, grid=20, max_price=1) for one in files)
        for name, model in (("travel-times", "route"), ("energy", "energy")):
            yield f"`{name}`", iter([g.read_model(data / f"series/{name}.csv", model=data / f"series/{model}.lp")])


def measured(name: str, logs: Iterator[tuple[Any, g.History[Any]]]) -> list[object]:
    hints, seconds = [], 0.0
    for problem, history in logs:
        started = time.perf_counter()
        hints.append(drift(problem, history) is not None)
        seconds += time.perf_counter() - started
    return [name, len(hints), sum(hints), f"{seconds / len(hints):.2f}"]


def main() -> None:
    options = parser(__doc__, needs_data=False)
    options.add_argument("--seeds", type=int, default=20)
    arguments = options.parse_args()
    warnings.simplefilter("ignore", g.GftplWarning)
    chosen = (one for one in families(arguments.data, range(arguments.seeds)) if arguments.only in one[0])
    print_table(["logs", "how many", "hints", "seconds for each"], (measured(*one) for one in chosen))


if __name__ == "__main__":
    main()
