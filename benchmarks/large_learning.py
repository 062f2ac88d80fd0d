"""`gftpl learn` on large logs, beside a script that follows the best single reserve so far."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gftpl_mip as g
from benchmarks.common import gftpl, large_log, parser, print_table

_RUNS: list[tuple[str, str | int, int, int]] = [  # name, file or number of auctions, prices, the highest
    ("10 × 1,000", "synthetic/thick-10x1000.csv", 20, 1),
    ("20 × 2,000", "synthetic/thick-20x2000.csv", 20, 1),
    ("100 × 5,000, about 4 bids each", "synthetic/thin-100x5000.csv", 20, 1),
    ("eBay, a reserve for each of 1,752 bidders", "real/ebay-palm.csv", 30, 300),
    ("20 × 10,000", 10_000, 20, 1),
    ("20 × 100,000", 100_000, 20, 1),
    ("20 × 1,000,000", 1_000_000, 20, 1),
]


def one_reserve(file: Path, grid: int, top: int) -> tuple[float, float]:
    """What the script earns, and its seconds after reading."""
    prices = np.array(g.price_grid(grid, top))
    auctions, started = g.read_reserves(file, prices=prices.tolist())[1].observations, time.perf_counter()
    second, first = np.array([sorted([0.0, 0.0, *bids.values()])[-2:] for bids in auctions]).T[:, :, None]
    paid = np.maximum(second, prices) * (prices <= first)
    leaders = (paid.cumsum(axis=0) - paid).argmax(axis=1)
    return float(paid[np.arange(len(paid)), leaders].sum()), time.perf_counter() - started


def measured(data: Path, only: str, folder: Path) -> Iterator[tuple[str, ...]]:
    for name, source, grid, top in _RUNS:
        if only in name:
            file = data / source if isinstance(source, str) else large_log(folder, source)
            options = f"--grid {grid} --max-price {top} --json --time-limit 2"  # it cuts the solve in hindsight short
            ours, (earned, seconds) = gftpl("learn reserves", file, options).result, one_reserve(file, grid, top)
            gains = (f"{one / ours['baselines']['no reserve'] - 1:+.2%}" for one in (ours["payoff"], earned))
            yield (
                name,
                next(gains),
                f"{ours['seconds']:.1f}",
                f"{ours['certificate_share']:.1%}",
                next(gains),
                f"{seconds:.2f}",
            )


def main() -> None:
    arguments = parser(__doc__).parse_args()
    headings = ["bidders × auctions", "gain", "seconds", "certificate", "the script's gain", "its seconds"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(headings, measured(arguments.data, arguments.only, Path(folder)))


if __name__ == "__main__":
    main()
