"""The default oracle on published instances, beside the best known values and OR-Tools' knapsack solvers."""

import csv
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import gftpl_mip as g
from benchmarks.common import gftpl, parser, print_table

RIVALS = {"branch and bound": "BRANCH_AND_BOUND", "CP-SAT": "CP_SAT", "SCIP": "SCIP_MIP"}
_RIVALS_EXTRA_SECONDS = 2.0


def instances(suites: Path, families: tuple[str, ...], only: str) -> Iterator[tuple[Path, float | None]]:
    with (suites / "best-known.csv").open() as listing:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(listing)}
    for path in (path for family in families for path in sorted((suites / family).glob("*.txt"))):
        if only in (name := path.relative_to(suites).as_posix()):
            yield path, known.get(name)


def pricing_row(path: Path, known: float | None, options: str) -> list[object]:
    """The answer is scored again by `gftpl evaluate`."""
    instance = ("pricing", path, f"--format {path.parent.name} --continuous --json")
    run = gftpl("solve", *instance, options)
    found = run.result
    with tempfile.TemporaryDirectory() as folder:
        (answer := Path(folder, "answer.json")).write_text(json.dumps(found))
        value = gftpl("evaluate", *instance, "--action", answer).result["value"]
    lead = f"{value / known - 1:+.3%}" if known else ""
    gap = "proven" if found["status"] == "optimal" else f"{found['gap']:.2%}"
    seconds = f"{found['seconds']:.0f}", f"{run.processor_seconds:.0f}"
    return [path.stem, f"{known:.10g}" if known else "", f"{value:.2f}", lead, gap, *seconds]


def knapsack_row(path: Path, known: float | None, limit: float) -> list[object]:
    """Reading is not timed. Each rival may take as long as we did, and a little more."""
    problem, history = g.read_allocation(path, format=path.parent.name)
    found = g.make_oracle(time_limit=limit).solve(problem, history)
    items = [demand["values"][0] for demand in history.observations[0].values()]
    weights, values = ([int(item[at]) for item in items] for at in (0, 1))
    best, allowed = known or found.value, found.seconds + _RIVALS_EXTRA_SECONDS
    rivals = [rival(kind, values, weights, int(problem.units), best, allowed) for kind in RIVALS.values()]
    ours = f"{found.seconds:.3f}" if found.status == "optimal" else "unproven"
    return [path.stem, f"{best - found.value:.0f}", ours, *rivals]


def rival(kind: str, values: list[int], weights: list[int], capacity: int, best: float, limit: float) -> str:
    from ortools.algorithms.python import knapsack_solver

    solver = knapsack_solver.KnapsackSolver(
        getattr(knapsack_solver.SolverType, f"KNAPSACK_MULTIDIMENSION_{kind}_SOLVER"), ""
    )
    solver.set_time_limit(limit)
    started = time.perf_counter()
    solver.init(values, [weights], [capacity])
    value, seconds = solver.solve(), time.perf_counter() - started
    if seconds >= 0.97 * limit or not solver.is_solution_optimal():
        return f"over {limit:.0f}"
    return f"{seconds:.3f}" if value == best else f"{best - value:.0f} short"


def load_kernels() -> None:
    """So that no row pays for loading numba, as no rival pays for loading OR-Tools."""
    names = [f"item{at}" for at in range(2000)]
    wants = {name: {"values": [[10**9 + at * at, 10**9 + at]]} for at, name in enumerate(names)}
    g.make_oracle("knapsack", time_limit=60).solve(g.Allocation(names, 10**10 + 10**6), g.History([wants]))


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--oracle", default="auto", help="for the pricing instances")
    command.add_argument("--time-limit", type=float, default=60.0)
    asked = command.parse_args()
    suites, options = asked.data / "suites", f"--oracle {asked.oracle} --time-limit {asked.time_limit}"
    if markets := list(instances(suites, ("fernandes", "bucarey"), asked.only)):
        headings = ["instance", "best known", "found", "lead", "gap", "seconds", "processor seconds"]
        print_table(headings, (pricing_row(*one, options) for one in markets))
    if knapsacks := list(instances(suites, ("jooken", "pisinger"), asked.only)):
        load_kernels()
        headings = ["instance", "short of the optimum", "seconds", *RIVALS]
        print_table(headings, (knapsack_row(*one, asked.time_limit) for one in knapsacks))


if __name__ == "__main__":
    main()
