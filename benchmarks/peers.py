"""What a user would otherwise run: the exported model on HiGHS and on SCIP, with their defaults and a core each."""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import gftpl

_SECONDS_TO_READ = 20.0  # beyond the limit, after which a solver is stopped


class Outcome(NamedTuple):
    """`seconds` leaves out writing and reading the model. Without an answer, `value` is -inf."""

    solver: str
    value: float = -math.inf
    bound: float = math.inf
    seconds: float = math.inf
    proven: bool = False

    @property
    def gap(self) -> float:
        known = math.isfinite(self.value) and abs(self.bound) < 1e19
        return (self.bound - self.value) / max(abs(self.bound), abs(self.value), 1e-300) if known else math.inf

    def beside(self, ours: float) -> str:
        if self.proven:
            return f"proven, {self.seconds:.2f} s ({self.solver})"
        if self.value == -math.inf:
            return "no answer"
        gap = f"gap {self.gap:.2%}" if self.gap < math.inf else "no bound"
        return f"{self.value / ours - 1:+.2%}, {gap} ({self.solver})"


def best_peer(*instance: object, limit: float, ours: float) -> str:
    """The sooner proof, or else the better value, as a share above or below `ours`."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            gftpl("export", *instance, "-o", path := Path(folder, "model.mps"))
        except SystemExit:
            return "too large to export"
        outcomes = _race(path, limit)
    best = min(outcomes, key=lambda one: (one.seconds if one.proven else math.inf, -one.value, one.gap))
    return best.beside(ours)


def both_peers(*instance: object, limit: float) -> list[Outcome]:
    """HiGHS's and then SCIP's."""
    with tempfile.TemporaryDirectory() as folder:
        gftpl("export", *instance, "-o", path := Path(folder, "model.mps"))
        outcomes = {one.solver: one for one in _race(path, limit, to_first_proof=False)}
    return [outcomes.get(name, Outcome(name)) for name in ("HiGHS", "SCIP")]


def _race(path: Path, limit: float, *, to_first_proof: bool = True) -> list[Outcome]:
    command, root = [sys.executable, "-m", "benchmarks.peers"], Path(__file__).parent.parent
    runs = [
        subprocess.Popen([*command, name, path, str(limit)], cwd=root, stdout=subprocess.DEVNULL) for name in _SOLVERS
    ]
    end = time.monotonic() + limit + _SECONDS_TO_READ
    while True:
        is_over = time.monotonic() > end or all(run.poll() is not None for run in runs)
        outcomes = [Outcome(*json.loads(file.read_text())) for file in path.parent.glob("*.json")]
        if is_over or (to_first_proof and any(one.proven for one in outcomes)):
            break
        time.sleep(0.1)
    for run in runs:
        run.kill()
        run.wait()
    return outcomes or [Outcome("")]


def _highs(path: str, limit: float) -> Outcome:
    import highspy

    solver = highspy.Highs()
    for option, value in {"output_flag": False, "time_limit": limit, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    solver.readModel(path)
    started = time.perf_counter()
    solver.run()
    seconds, found = time.perf_counter() - started, solver.getInfo()
    if found.primal_solution_status != 2:
        return Outcome("HiGHS")
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Outcome("HiGHS", found.objective_function_value, found.mip_dual_bound, seconds, proven)


def _scip(path: str, limit: float) -> Outcome:
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("scip")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(limit)
    started = time.perf_counter()
    status, seconds = solver.solve(model).name, time.perf_counter() - started
    if status not in ("OPTIMAL", "FEASIBLE"):
        return Outcome("SCIP")
    return Outcome(
        "SCIP", float(solver.objective_value), float(solver.best_objective_bound), seconds, status == "OPTIMAL"
    )


_SOLVERS = {"highs": _highs, "scip": _scip}

if __name__ == "__main__":
    name, model_file, seconds_allowed = sys.argv[1:]
    draft = Path(model_file).with_name(name)
    draft.write_text(json.dumps(_SOLVERS[name](model_file, float(seconds_allowed))))
    draft.rename(draft.with_suffix(".json"))
