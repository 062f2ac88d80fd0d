"""CBC: the program that PuLP 3 bundles or one on the path, and otherwise the library inside OR-Tools."""

import re
import shutil
from pathlib import Path

import numpy as np

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.errors import InputError
from gftpl_mip.formulations.model import Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult
from gftpl_mip.oracles.solvers._pulp import read_values, scratch_folder, sets_every_integer, to_pulp


class Cbc(Backend):
    name = "cbc"
    install = "pip install --force-reinstall pulp ortools"

    def version(self) -> str:
        import pulp

        return f"PuLP {pulp.__version__}" if _program() else f"OR-Tools (PuLP {pulp.__version__} has no CBC)"

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        program = _program()
        return self._run(program, model, options, start) if program else self._in_ortools(model, options)

    def _run(self, program: str, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import pulp

        # Preprocessing in CBC 2.10 can cut off the optimum, or crash, once it is given a start.
        settings = {"preprocess": "off", "randomCbcSeed": str(options.seed + 1)}
        if model.advice == "branch":
            settings |= {"cuts": "off", "heuristics": "off", "strong": "0"}
        warm = sets_every_integer(model, start)
        solver = pulp.COIN_CMD(
            path=program,
            msg=False,
            timeLimit=options.time_limit,
            gapRel=0.0,
            gapAbs=options.absolute_gap,
            threads=options.threads if options.threads > 1 else None,
            warmStart=warm,
            logPath="log",
            options=[f"{key} {value}" for key, value in (settings | dict(options.native)).items()],
        )
        problem, variables = to_pulp(model, start if warm else None)
        with scratch_folder(solver):
            problem.solve(solver)
            log = Path("log").read_text(errors="replace")
        for key, value in options.native.items():
            if re.search(rf"No match for {re.escape(key)}|{re.escape(value)} is illegal|<Possible options", log):
                raise self.bad_option(key, value)
        return _from_log(log, model, read_values(model, variables), options.absolute_gap)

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
            solver.SetTimeLimit(max(1, round(1000 * options.time_limit)))
        parameters = pywraplp.MPSolverParameters()
        reach = float(np.abs(model.objective) @ np.maximum(np.abs(model.lower), np.abs(model.upper)))
        share = options.absolute_gap / reach if 0 < reach < np.inf else 0.0  # it has no absolute gap
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, share)
        status = solver.Solve(parameters)
        if status == solver.INFEASIBLE:
            return SolverResult(status="infeasible")
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return SolverResult(status="stopped")
        values = np.array([variable.solution_value() for variable in solver.variables()])
        if status == solver.FEASIBLE:
            return SolverResult(status="stopped", values=values, bound=-solver.Objective().BestBound())
        bound = float(model.objective @ values) + (options.absolute_gap if share else 0.0)
        return SolverResult(status="optimal", values=values, bound=bound, nodes=solver.nodes())


def _program() -> str | None:
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    return (bundled and shutil.which(bundled)) or shutil.which("cbc")


def _from_log(log: str, model: Model, values: Floats, gap: float) -> SolverResult:
    """PuLP's status and bound mislead after a limit, so both are read from CBC's own log."""

    def number(pattern: str) -> float | None:
        found = re.findall(pattern + r"\s*(-?[0-9.]+(?:e[-+]?[0-9]+)?)", log)
        return float(found[-1]) if found else None

    nodes = number("Enumerated nodes:")
    counted = None if nodes is None else int(nodes)
    if re.search(r"Result - Optimal solution found|^Optimal objective", log, re.MULTILINE):
        closed = number("Exiting as integer gap of") or 0.0
        bound = float(model.objective @ values) + max(gap, closed)
        return SolverResult(status="optimal", values=values, bound=bound, nodes=counted)
    if "Result - Stopped" not in log and re.search(r"(proven|relaxation|Problem is|Primal ?)\s*[iI]nfeasible", log):
        return SolverResult(status="infeasible")
    least = number("Lower bound:")
    return SolverResult(
        status="stopped",
        values=None if "No feasible solution found" in log else values,
        bound=None if least is None else max(-least + 1e-3, float(model.objective @ values) + gap),
        nodes=counted,
    )


SOLVER = Cbc
