"""Processor time to read a million auctions, in each form that people bring them, beside pandas."""

import argparse
import csv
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
import pandas as pd, pyarrow.parquet
from gftpl_mip import read_reserves
path, started = sys.argv[1], time.process_time()
{}
print(time.process_time() - started)
"""
_OURS = "read_reserves(path, prices=[0.25, 0.5, 1], wide={})"
_PIVOT = ".pivot(index='auction', columns='bidder', values='bid')"


def written(folder: Path, auctions: int) -> Iterator[tuple[str, Path, str]]:
    """Each form, with the pandas call that makes a table of auctions by bidders from it."""
    rng = np.random.default_rng(0)
    bids = np.where(rng.random((auctions, _BIDDERS)) < 0.7, rng.random((auctions, _BIDDERS)).round(4), np.nan)
    wide = pd.DataFrame(bids, columns=[f"b{at}" for at in range(_BIDDERS)]).rename_axis(index="auction")
    long = wide.rename_axis(columns="bidder").stack().dropna().rename("bid").reset_index()
    path = folder / "log"
    long.to_csv(path, index=False)
    yield "CSV", path, f"pd.read_csv(path){_PIVOT}"
    long.astype(str).to_csv(path, index=False, quoting=csv.QUOTE_ALL)
    yield "CSV, every cell quoted", path, f"pd.read_csv(path){_PIVOT}"
    long.to_csv(path, index=False, sep=";", decimal=",")
    yield "CSV, semicolons and decimal commas", path, f"pd.read_csv(path, sep=';', decimal=','){_PIVOT}"
    long.to_parquet(path)
    yield "Parquet", path, f"pd.read_parquet(path){_PIVOT}"
    wide.to_csv(path)
    yield "wide", path, "pd.read_csv(path, index_col=0)"


def seconds(path: Path, call: str) -> float:
    """The least of a few runs, each in a process of its own."""
    command = [sys.executable, "-W", "ignore", "-c", _TIMED.format(call), str(path)]
    return min(float(subprocess.check_output(command)) for _ in range(_REPEATS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--auctions", type=int, default=1_000_000)
    arguments = parser.parse_args()

    def rows(folder: Path) -> Iterator[tuple[str, ...]]:
        for form, path, in_pandas in written(folder, arguments.auctions):
            yield form, *(f"{seconds(path, call):.2f}" for call in (_OURS.format(form == "wide" or None), in_pandas))

    with tempfile.TemporaryDirectory() as folder:
        print_table(["form", "seconds", "pandas"], rows(Path(folder)))


if __name__ == "__main__":
    main()
