"""Ten times the rounds may cost a learner at most twelve times as much: with steady names, and with newcomers."""

import json
import math
import re
import time
from collections.abc import Iterator
from typing import Any

import gftpl_mip as g
from benchmarks.common import parser, print_table
from gftpl_mip.game.newcomers import opening_with

_ALLOWED, _GIVEN_UP_AT = 12, 20
_ROUNDS_A_NEWCOMER = 5
_LOGS: list[tuple[str, str, dict[str, Any], int, int]] = [  # the shorter log's rounds: steady, and with newcomers
    ("reserves, 3 bidders", "reserves", {"bidders": 3, "grid": 16}, 5000, 500),
    ("reserves, 20 bidders", "reserves", {"bidders": 20, "grid": 20}, 5000, 1000),
    ("reserves, 2 units", "reserves", {"bidders": 10, "units": 2}, 2000, 500),
    ("environment", "reserves", {"bidders": 6, "grid": 6}, 200, 100),
    ("pricing", "pricing", {"items": 20}, 1000, 500),
    ("policies", "reserves", {"bidders": 10, "features": ["a", "b", "c", "d"]}, 200, 300),
    ("levels", "levels", {"bidders": 10}, 500, 500),
    ("allocation", "allocation", {"bidders": 50, "units": 1000}, 200, 500),
    ("bidding", "bidding", {"items": 10}, 500, 500),
    ("model", "model", {}, 1000, 0),  # it has no names
]


def with_newcomers(problem: Any, rounds: list[Any]) -> list[Any]:
    """Every so many rounds, a name that has never been seen takes the first one's place."""
    quoted = re.compile(rf'(?<=["+]){problem.names[0]}(?=["+])')
    return [json.loads(quoted.sub(f"new{at // _ROUNDS_A_NEWCOMER}", json.dumps(one))) for at, one in enumerate(rounds)]


def in_environment(problem: Any, rounds: list[Any]) -> g.GeneralReserves:
    """The same auctions, with a unit for each half of the bidders."""
    bidders = sorted({name for one in rounds for name in one})
    parts = [{"bidders": bidders[at::2], "units": 1} for at in range(2)]
    return g.GeneralReserves(bidders, problem.all_prices.tolist(), environment={"type": "partition", "parts": parts})


def seconds_to_learn(problem: Any, rounds: list[Any], most: float = math.inf) -> float:
    """Processor time, from the first round's names as in `gftpl learn`. Infinite if it is over `most`."""
    learner = g.GeneralizedFTPL(opening_with(problem, rounds[0]), g.make_oracle(), seed=0)
    started = time.process_time()
    for at, observation in enumerate(rounds):
        learner.observe(observation)
        if at % 20 == 0 and time.process_time() - started > most:
            return math.inf
    return time.process_time() - started


def measured(only: str, failed: list[str]) -> Iterator[tuple[str, ...]]:
    for label, kind, options, *sizes in _LOGS:
        for names, count in zip(("steady", "newcomers"), sizes, strict=True):
            if not count or only not in (row := f"{label}, {names}"):
                continue
            problem, history = g.generate(kind, 10 * count, **options)
            more = list(history.observations)
            more = with_newcomers(problem, more) if names == "newcomers" else more
            problem = in_environment(problem, more) if label == "environment" else problem
            fewer = more[:count]
            seconds_to_learn(problem, fewer)  # loading the kernels would flatter the ratio
            short = seconds_to_learn(problem, fewer)
            long = seconds_to_learn(problem, more, _GIVEN_UP_AT * short)
            if long > _ALLOWED * short:
                failed.append(row)
            longer = (f"{long:.1f}", f"{long / short:.1f}") if long < math.inf else ("stopped", f"over {_GIVEN_UP_AT}")
            yield row, f"{count:,}", f"{short:.2f}", *longer


def main() -> None:
    arguments = parser(__doc__, needs_data=False).parse_args()
    failed: list[str] = []
    print_table(["log", "rounds", "seconds", "ten times the rounds", "ratio"], measured(arguments.only, failed))
    if failed:
        raise SystemExit(f"Over {_ALLOWED} times: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
