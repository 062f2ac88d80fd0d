"""`gftpl solve` on large logs of reserves, beside an earlier commit."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Run, checked_out, gftpl, large_log, parser, print_table

_SOLVES: list[tuple[str, str | int, str, str]] = [  # name, file or number of auctions, options, target
    ("10 × 1,000, 32 prices, first run", "reserves-10x1000", "--grid 32", "proven in 60 s"),
    ("10 × 1,000, 32 prices", "reserves-10x1000", "--grid 32", "proven in 60 s"),
    ("10 × 10,000", "thick-10x10000", "--grid 20", "0.75% in 60 s"),
    ("50 × 5,000", "thick-50x5000", "--grid 20", "1.4% in 60 s"),
    ("20 × 100,000", 100_000, "--grid 20", "1.7% in 60 s"),
    ("20 × 1,000,000", 1_000_000, "--grid 20", "2% in 90 s and 4 GB"),
    ("10 × 10,000, `--oracle mip`", "thick-10x10000", "--grid 20 --oracle mip --time-limit 60", ""),
    ("10 × 10,000, 2 units", "thick-10x10000", "--grid 20 --units 2", ""),
    ("100 × 5,000, about 4 bids each", "thin-100x5000", "--grid 20", ""),
    ("10 × 300, 32 prices", "reserves-10x300", "--grid 32", ""),
    ("5 × 200", "reserves-5x200", "--grid 20", "no slower"),
]


def outcome(run: Run) -> str:
    proof = "proven" if run.result["status"] == "optimal" else f"gap {run.result['gap']:.2%}"
    return f"{proof}, {run.seconds:.1f} s, {run.megabytes / 1024:.1f} GB"


def measured(data: Path, only: str, earlier: Path, folder: Path) -> Iterator[tuple[str, ...]]:
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")  # so that the first run has to compile
    for name, source, options, target in _SOLVES:
        if only in name:
            file = data.resolve() / f"synthetic/{source}.csv" if isinstance(source, str) else large_log(folder, source)
            command = "solve reserves", file, options, "--max-price 1 --json"
            now, then = gftpl(*command), gftpl(*command, checkout=earlier)
            gain = now.result["value"] / then.result["value"] - 1
            yield name, outcome(now), f"{now.processor_seconds:.0f}", outcome(then), f"{gain:+.3%}", target


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--commit", default="d12914a", help="the commit to compare with")
    arguments = options.parse_args()
    headings = ["bidders × auctions", "now", "processor seconds", arguments.commit, "value gained", "target"]
    with checked_out(arguments.commit) as earlier, tempfile.TemporaryDirectory() as folder:
        print_table(headings, measured(arguments.data, arguments.only, earlier, Path(folder)))


if __name__ == "__main__":
    main()
