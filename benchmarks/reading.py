"""Processor time to read a million auctions, in each form that people bring them."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table

_BIDDERS, _REPEATS = 5, 3
_TIMED = """
import sys, time
import pandas, pyarrow.parquet
from gftpl_mip import read_reserves
started = time.process_time()
read_reserves(sys.argv[1], prices=[0.25, 0.5, 1], wide=sys.argv[2] == "wide" or None)
print(time.process_time() - started)
"""


def written(folder: Path, auctions: int) -> Iterator[tuple[str, Path]]:
    rng = np.random.default_rng(0)
    bids = np.where(rng.random((auctions, _BIDDERS)) < 0.7, rng.random((auctions, _BIDDERS)).round(4), np.nan)
    wide = pd.DataFrame(bids, columns=[f"b{at}" for at in range(_BIDDERS)]).rename_axis(index="auction")
    long = wide.rename_axis(columns="bidder").stack().dropna().rename("bid").reset_index()
    path = folder / "log"
    long.to_csv(path, index=False)
    yield "CSV", path
    long.astype(str).to_csv(path, index=False, quoting=csv.QUOTE_ALL)
    yield "CSV, every cell quoted", path
    long.to_csv(path, index=False, sep=";", decimal=",")
    yield "CSV, semicolons and decimal commas", path
    long.to_parquet(path)
    yield "Parquet", path
    wide.to_csv(path)
    yield "wide", path


def seconds(path: Path, form: str, checkout: Path) -> float:
    """The least of a few runs, each in a process of its own."""
    command = [sys.executable, "-W", "ignore", "-c", _TIMED, str(path), form]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    runs = (subprocess.check_output(command, cwd=path.parent, env=environment) for _ in range(_REPEATS))
    return min(float(run) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="another checkout, to compare with")
    parser.add_argument("--auctions", type=int, default=1_000_000)
    arguments = parser.parse_args()

    def rows(folder: Path) -> Iterator[tuple[str, ...]]:
        for form, path in written(folder, arguments.auctions):
            ours, theirs = (seconds(path, form, one) for one in (Path(__file__).parent.parent, arguments.other))
            yield form, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"

    with tempfile.TemporaryDirectory() as folder:
        print_table(["form", "seconds", "the other checkout", "ratio"], rows(Path(folder)))


if __name__ == "__main__":
    main()
