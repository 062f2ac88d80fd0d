"""`gftpl learn` on a generated log of each problem, beside a script that fits greedily every hundred rounds."""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import gftpl_mip as g
from benchmarks.common import generated, gftpl, parser, print_table

_REFIT = 100
_BIDDERS = [f"b{at + 1}" for at in range(10)]
_ENVIRONMENT: dict[str, Any] = {
    "type": "partition",
    "parts": [{"bidders": _BIDDERS[at::2], "units": 1 + at} for at in range(2)],
}
_LOGS: list[tuple[str, str, dict[str, Any]]] = [
    ("levels", "levels", {"bidders": 10, "rounds": 1000}),
    ("bidding", "bidding", {"items": 10, "rounds": 1000}),
    ("allocation", "allocation", {"bidders": 50, "units": 1000, "rounds": 1000}),
    ("policies", "reserves", {"bidders": 10, "rounds": 2000, "features": ["a", "b", "c", "d"]}),
    ("pricing", "pricing", {"items": 20, "rounds": 2000}),
    ("environment", "reserves", {"bidders": 10, "rounds": 1000}),
]


def refitted(problem: Any, history: g.History[Any]) -> tuple[float, float]:
    """What the script earns, and its seconds."""
    greedy, started, earned = g.make_oracle("greedy"), time.perf_counter(), 0.0
    for seen in range(0, len(history), _REFIT):
        action = greedy.solve(problem, history[:seen]).action if seen else problem.default_action()
        earned += problem.value(action, history[seen : seen + _REFIT])
    return earned, time.perf_counter() - started


def measured(only: str, folder: Path) -> Iterator[tuple[str, ...]]:
    for name, kind, options in (log for log in _LOGS if only in log[0]):
        flags = [f"--{key} {','.join(one) if isinstance(one, list) else one}" for key, one in options.items()]
        arguments = list(generated(folder, kind, " ".join(flags)))
        problem, history = g.generate(kind, **options)
        if name == "environment":
            (folder / "market.json").write_text(json.dumps(_ENVIRONMENT))
            arguments += ["--environment", folder / "market.json"]
            problem = g.GeneralReserves(problem.names, g.price_grid(12, top=1), environment=_ENVIRONMENT)
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / name)):  # so the first run compiles
            first, again = (gftpl("learn", *arguments, "--json --time-limit 5").result for _ in range(2))
        last = problem.value(again["next_action"], history) / again["hindsight"]["value"]
        earned, seconds = refitted(problem, history)
        ours = f"{again['payoff']:,.1f}", f"{first['seconds']:.1f}", f"{again['seconds']:.1f}"
        yield name, *ours, f"{again['certificate_share']:.1%}", f"{last:.1%}", f"{earned:,.1f}", f"{seconds:.1f}"


def main() -> None:
    arguments = parser(__doc__, needs_data=False).parse_args()
    ours = ["earned", "seconds, compiling", "seconds", "certificate", "last action over the best found"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(["log", *ours, "the script earns", "its seconds"], measured(arguments.only, Path(folder)))


if __name__ == "__main__":
    main()
