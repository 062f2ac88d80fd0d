"""What the measurements share."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gftpl_mip.bench.run import machine, versions


class Run(NamedTuple):
    output: str
    seconds: float
    """The whole command, from start to exit."""
    megabytes: float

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
    return Run(output, time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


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
