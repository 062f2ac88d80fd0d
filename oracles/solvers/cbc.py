"""CBC: the program that PuLP 3 bundles or one on the path, and otherwise the library inside OR-Tools."""

import math
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError, warn
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._cbc_log import from_log, rejects
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, unbounded
from gftpl_mip.oracles.solvers._pulp import program_folders, read_values, scratch_folder, sets_every_integer, to_pulp
from gftpl_mip.processes.deadline import Deadline


class Cbc(Backend):
    name = "cbc"
    install = "pip install --force-reinstall pulp ortools"

    def version(self) -> str:
        import pulp

        return f"PuLP {pulp.__version__}" if _program() else f"OR-Tools (PuLP {pulp.__version__} has no CBC that runs)"

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import pulp

        program, deadline = _program(), Deadline(options.time_limit)
        near_limit = deadline.share(0.9)
        try:
            result = self._run(program, model, options, start) if program else self._in_ortools(model, options)
        except (pulp.PulpSolverError, OSError):
            if options.native:
                raise
            warn("The program cbc failed, so the CBC inside OR-Tools was used.")
            result = self._in_ortools(model, options.until(deadline))
        if result.status != "stopped" and near_limit.passed:  # it takes a relaxation cut short for an infeasible one
            return SolverResult(status="stopped", values=result.values, nodes=result.nodes)
        return result

    def _run(self, program: str, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import pulp

        deadline, warm = Deadline(options.time_limit), sets_every_integer(model, start)
        handed = deadline.attempt(to_pulp, model, start if warm else None)
        if handed is None:
            return SolverResult(status="stopped")
        problem, variables = handed
        flags = _flags(model, options.until(deadline))
        solver = pulp.COIN_CMD(path=program, msg=False, warmStart=warm, logPath="log", timeMode=None, options=flags)
        with scratch_folder(solver):
            try:
                problem.solve(solver)
            finally:  # at a bad option, CBC 2.10 solves on, and later builds exit with no solution
                log = Path("log").read_text(errors="replace")
                for key, value in options.native.items():
                    if rejects(log, key, value):
                        raise self.bad_option(key, value) from None
        return from_log(log, model, read_values(model, variables), options.absolute_gap)

    def _in_ortools(self, model: Model, options: SolverOptions) -> SolverResult:
        from ortools.linear_solver import pywraplp
        from ortools.linear_solver.python import model_builder_helper

        if options.native:
            raise InputError("The CBC inside OR-Tools takes no --solver-option. Put a `cbc` program on the path.")
        if options.threads > 1 or options.seed:
            self.unsupported("--threads or --seed")
        helper = model_builder_helper.ModelBuilderHelper()
        helper.fill_model_from_sparse_data(
            model.lower, model.upper, -model.objective, model.row_lower, model.row_upper, model.matrix
        )
        for column in np.flatnonzero(model.integer).tolist():
            helper.set_var_integrality(column, True)
        solver = pywraplp.Solver.CreateSolver("CBC")
        solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(helper))
        if options.time_limit is not None:
            solver.SetTimeLimit(max(1, math.ceil(1000 * options.time_limit)))
        parameters = pywraplp.MPSolverParameters()
        reach = float(np.abs(model.objective) @ np.maximum(np.abs(model.lower), np.abs(model.upper)))
        share = options.absolute_gap / reach if 0 < reach < np.inf else 0.0  # it has no absolute gap
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, share)
        status = solver.Solve(parameters)
        if status == solver.INFEASIBLE:
            return SolverResult(status="infeasible")
        if status == solver.UNBOUNDED:
            raise unbounded()
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return SolverResult(status="stopped")
        values = np.array([variable.solution_value() for variable in solver.variables()])
        if status == solver.FEASIBLE:
            return SolverResult(status="stopped", values=values, bound=-solver.Objective().BestBound())
        bound = float(model.objective @ values) + (options.absolute_gap if share else 0.0)
        return SolverResult(status="optimal", values=values, bound=bound, nodes=solver.nodes())


def _flags(model: Model, options: SolverOptions) -> list[str]:
    """The last word counts, so the user's come last. None is left to PuLP, which would put its own after them."""
    settings: dict[str, object] = {
        "preprocess": "off",  # in CBC 2.10 it can cut off the optimum, or crash, once it is given a start
        "randomCbcSeed": options.seed + 1,
        "ratio": 0.0,
        "allow": options.absolute_gap,
        "timeMode": "elapsed",
    }
    if options.time_limit is not None:
        settings["sec"] = options.time_limit
    if options.threads > 1:
        settings["threads"] = options.threads
    if model.advice == "branch":
        settings |= {"cuts": "off", "heuristics": "off", "strong": 0}
    return [f"{key} {value}" for key, value in [*settings.items(), *options.native.items()]]


@cache
def _program() -> str | None:
    """The first that runs here: PuLP's own may be built for another processor."""
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    found = [bundled, *(shutil.which("cbc", path=folder) for folder in program_folders())]
    return next((os.path.abspath(program) for program in found if program and _runs(program)), None)


def _runs(program: str) -> bool:
    try:
        return subprocess.run([program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True).returncode == 0
    except OSError:
        return False


SOLVER = Cbc
