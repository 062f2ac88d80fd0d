"""What the measurements share."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gftpl_mip.bench.run import machine, versions


class Run(NamedTuple):
    output: str
    seconds: float
    """The whole command, from start to exit."""
    megabytes: float
    processor_seconds: float
    """Without a solver's own process."""

    @property
    def result(self) -> Any:
        return json.loads(self.output)


def gftpl(*arguments: object) -> Run:
    """Run the command in a process of its own. Text is split at spaces; paths are kept whole."""
    words = [word for one in arguments for word in (one.split() if isinstance(one, str) else [str(one)])]
    started = time.perf_counter()
    command = [sys.executable, "-W", "ignore", "-m", "gftpl_mip", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: gftpl {' '.join(words)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(output, time.perf_counter() - started, megabytes, usage.ru_utime + usage.ru_stime)


def generated(folder: Path, problem: str, options: str) -> tuple[object, ...]:
    """A log from `gftpl generate`, as the problem, file and options that the command says to go on with."""
    words = gftpl("generate", problem, options, "--json -o", folder / f"{problem}.csv").result["arguments"]
    return tuple(Path(word) if os.sep in word else word for word in words)


def large_log(folder: Path, auctions: int) -> Path:
    """A file of the generated market's bids, with 20 bidders."""
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # a child's peak memory starts at its parent's
        apart.submit(_write_large_log, path := folder / f"{auctions}.csv", auctions).result()
    return path


def _write_large_log(path: Path, auctions: int, bidders: int = 20) -> None:
    rng = np.random.default_rng(0)
    logs = rng.uniform(-1.8, -1, bidders) + rng.uniform(0.3, 0.7, bidders) * rng.normal(size=(auctions, bidders))
    bids = np.minimum(1, np.exp(logs + rng.normal(0, 0.3, (auctions, 1)))).round(4)
    auction, bidder = np.nonzero(rng.random(bids.shape) < 0.7)
    names = pa.array([f"b{at + 1}" for at in range(bidders)]).take(bidder)
    pyarrow.csv.write_csv(pa.table({"auction": auction, "bidder": names, "bid": bids[auction, bidder]}), path)


def parser(description: str | None, *, needs_data: bool = True) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument(
        "data", type=Path, nargs=None if needs_data else "?", help="the data folder: see docs/benchmarks.md"
    )
    made.add_argument("--only", default="", metavar="TEXT", help="run only the entries whose name holds this")
    return made


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is measured."""
    print(f"{machine()}; {', '.join(map(' '.join, versions().items()))}\n")
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
