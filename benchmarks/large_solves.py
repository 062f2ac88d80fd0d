"""`gftpl solve` on large logs, beside the exported model on an open solver."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import generated, gftpl, large_log, parser, print_table
from benchmarks.peers import best_peer

_UP_TO_1 = "--max-price 1 --grid"
_RESERVES: list[tuple[str, str | int, str]] = [  # name, file or number of auctions, options
    ("10 × 1,000, 32 prices, first run", "reserves-10x1000", "32"),
    ("10 × 1,000, 32 prices", "reserves-10x1000", "32"),
    ("10 × 10,000", "thick-10x10000", "20"),
    ("10 × 10,000, 2 units", "thick-10x10000", "20 --units 2"),
    ("50 × 5,000", "thick-50x5000", "20"),
    ("100 × 5,000, about 4 bids each", "thin-100x5000", "20"),
    ("20 × 100,000", 100_000, "20"),
    ("20 × 1,000,000", 1_000_000, "20"),
]
_GENERATED = [  # problem, names, rounds
    ("pricing", 20, 2000),
    ("pricing", 20, 100_000),
    ("pricing", 100, 10_000),
    ("levels", 10, 1000),
    ("levels", 20, 5000),
    ("bidding", 20, 10_000),
]


def instances(data: Path, only: str, folder: Path) -> Iterator[tuple[str, tuple[object, ...]]]:
    """Each one's name, and what follows `gftpl solve`."""
    for size, source, options in _RESERVES:
        if only in (name := f"reserves, {size}"):
            file = data / f"synthetic/{source}.csv" if isinstance(source, str) else large_log(folder, source)
            yield name, ("reserves", file, _UP_TO_1, options)
    for problem, names, rounds in _GENERATED:
        if only in (name := f"{problem}, {names} × {rounds:,}"):
            size = f"--{'bidders' if problem == 'levels' else 'items'} {names} --rounds {rounds}"
            yield name, generated(folder, problem, size)


def measured(data: Path, only: str, folder: Path) -> Iterator[tuple[str, ...]]:
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")  # so that the first run has to compile
    for name, instance in instances(data, only, folder):
        found = (run := gftpl("solve", *instance, "--json")).result
        proof = "proven" if found["status"] == "optimal" else f"gap {found['gap']:.2%}"
        peer = "" if "first" in name else best_peer(*instance, limit=60, ours=found["value"])
        yield name, f"{found['value']:.2f}", proof, f"{run.seconds:.1f}", f"{run.megabytes / 1024:.1f}", peer


def main() -> None:
    arguments = parser(__doc__).parse_args()
    headings = ["names × rounds", "value", "proof", "seconds", "GB", "exported model"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(headings, measured(arguments.data, arguments.only, Path(folder)))


if __name__ == "__main__":
    main()
