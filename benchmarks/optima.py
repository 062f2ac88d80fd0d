"""Solve real and published instances, and set each answer beside the known optimum."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import gftpl, parser, print_table
from benchmarks.peers import best_peer

_PEER_SECONDS = 20

UNIT = "--max-price 1 --grid"
BOTH, DEFAULT = ("auto", "mip"), ("auto",)
INSTANCES = [
    ("reserves real/ebay-palm.csv --group-column rating --grid 30 --max-price 300", 76043.94, BOTH),
    (
        "reserves real/ebay-as-published.csv --auction-column auctionid --group-column item --grid 100 --max-price "
        "1000",
        209267.2,
        BOTH,
    ),
    ("reserves real/timber.csv --group-column state --grid 40 --max-price 2", 53308.973, BOTH),
    (f"reserves synthetic/reserves-4x50.csv {UNIT} 16", 14.6833, BOTH),
    (f"reserves synthetic/reserves-5x200.csv {UNIT} 20", 62.8341, BOTH),
    (f"reserves synthetic/reserves-5x1000.csv {UNIT} 20", 305.5797, BOTH),
    (f"reserves synthetic/reserves-10x300.csv {UNIT} 32", 119.90355, DEFAULT),
    (f"reserves synthetic/online-steady.csv {UNIT} 16", 823.7788, BOTH),
    (f"reserves synthetic/online-greedy.csv {UNIT} 16", 2118.1853, BOTH),
    ("pricing real/snacks-wide.csv --grid 30 --max-price 3", 43.7, DEFAULT),
    ("pricing published/unit-demand-characteristics-0.csv --continuous", 8141.08883, DEFAULT),
    ("pricing published/unit-demand-characteristics-1.csv --continuous", 8617.079, DEFAULT),
    ("pricing published/unit-demand-neighborhood-0.csv --continuous", 42031.634, DEFAULT),
    ("pricing published/unit-demand-neighborhood-1.csv --continuous", 39055.4089, DEFAULT),
    ("pricing published/unit-demand-popularity-0.csv --continuous", 2215.06125, DEFAULT),
    ("pricing published/unit-demand-popularity-1.csv --continuous", 2141.40106, DEFAULT),
    ("pricing published/single-minded-25x25.csv --continuous", 10247.3333, DEFAULT),
    ("pricing published/single-minded-25x50.csv --continuous", 21406.1786, DEFAULT),
    ("allocation published/knapsack-1.csv --units 5002", 54503, BOTH),
    ("allocation published/knapsack-2.csv --units 5002", 9052, BOTH),
    ("allocation published/knapsack-3.csv --units 4990", 14390, BOTH),
    ("allocation published/multiple-choice-knapsack.csv --units 61500", 70106, BOTH),
    ("allocation real/swiss-quota-one.csv --units 180000", 1406352.57, BOTH),
]


def rows(data: Path, only: str, saved: Path) -> Iterator[list[object]]:
    for line, known, oracles in (entry for entry in INSTANCES if only in entry[0]):
        problem, file, options = line.split(maxsplit=2)
        times, agrees = [], True
        for oracle in oracles:
            run = gftpl("solve", problem, data / file, options, "--json --oracle", oracle)
            saved.write_text(run.output)
            scored = gftpl("evaluate", problem, data / file, options, "--json --action", saved).result["value"]
            agrees &= run.result["status"] == "optimal" and math.isclose(scored, run.result["value"], rel_tol=1e-9)
            agrees &= math.isclose(scored, known, rel_tol=1e-5 if "unit-demand" in file else 1e-6)
            times.append(f"{run.result['seconds']:.2f} ({run.result['oracle']})")
        peer = best_peer(problem, data / file, options, limit=_PEER_SECONDS, ours=scored)
        with_mip = "".join(times[1:]).split(" ")[0]
        yield [Path(file).stem, known, f"{scored:.10g}", "yes" if agrees else "NO", times[0], with_mip, peer]


def main() -> None:
    arguments = parser(__doc__).parse_args()
    headings = ["instance", "known optimum", "found", "proven and rescored", "seconds, default", "seconds, `mip`"]
    headings.append("exported model")
    with tempfile.TemporaryDirectory() as folder:
        print_table(headings, rows(arguments.data, arguments.only, Path(folder, "answer.json")))


if __name__ == "__main__":
    main()
