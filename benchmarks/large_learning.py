"""`gftpl learn` on large logs, beside an earlier commit. Times are for the rounds, without the solve in hindsight."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import checked_out, gftpl, large_log, parser, print_table

_GRID = "--grid 20 --max-price 1"
_RUNS: list[tuple[str, str | int, str, str]] = [  # name, file or number of auctions, options, target
    ("10 × 1,000", "synthetic/thick-10x1000.csv", _GRID, "10 s"),
    ("20 × 2,000", "synthetic/thick-20x2000.csv", _GRID, "10 s"),
    ("eBay, a reserve for each of 1,752 bidders", "real/ebay-palm.csv", "--grid 30 --max-price 300", "15 s"),
    ("20 × 10,000", 10_000, _GRID, ""),
    ("20 × 100,000", 100_000, _GRID, "60 s, and 12 times the row above"),
    ("20 × 1,000,000", 1_000_000, _GRID, ""),
    ("20 × 100,000, `--oracle local-search`", 100_000, f"{_GRID} --oracle local-search", ""),
]


def earlier_time(command: tuple[object, ...], earlier: Path, patience: float) -> str:
    try:
        result = gftpl(*command, checkout=earlier, patience=patience).result
    except subprocess.TimeoutExpired:
        return f"over {patience:.0f} s"
    return f"{result['seconds']:.1f} s, guarantee {'on' if result['guarantee'] else 'off'}"


def measured(data: Path, only: str, earlier: Path, folder: Path, patience: float) -> Iterator[tuple[str, ...]]:
    for name, source, options, target in _RUNS:
        if only in name:
            file = data.resolve() / source if isinstance(source, str) else large_log(folder, source)
            command = "learn reserves", file, options, "--json"
            now = gftpl(*command, "--time-limit 2").result  # the limit cuts the solve in hindsight short
            outcome = f"{now['seconds']:.1f} s, guarantee {'on' if now['guarantee'] else 'off'}"
            yield name, outcome, str(now["solver_calls"]), earlier_time(command, earlier, patience), target


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--commit", default="d12914a", help="the commit to compare with")
    options.add_argument("--patience", type=float, default=60, help="seconds after which that commit is stopped")
    arguments = options.parse_args()
    headings = ["bidders × auctions", "now", "solver calls", arguments.commit, "target"]
    with checked_out(arguments.commit) as earlier, tempfile.TemporaryDirectory() as folder:
        print_table(headings, measured(arguments.data, arguments.only, earlier, Path(folder), arguments.patience))


if __name__ == "__main__":
    main()
