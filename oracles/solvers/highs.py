"""HiGHS, through highspy."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import SolverError
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, known, unbounded

_TO_BRANCH = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Highs(Backend):
    name = "highs"
    install = 'pip install "highspy>=1.16.1"'

    def version(self) -> str:
        import highspy

        return str(highspy.Highs().version())

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import highspy

        highspy.Highs.resetGlobalScheduler(True)  # or a second thread count fails without raising
        highs = highspy.Highs()  # a new object each time, since its time limit adds up over solves
        settings = {
            "output_flag": bool(options.native),  # without it, not even a `log_file` is written
            "mip_rel_gap": 0.0,
            "mip_abs_gap": options.absolute_gap,
            "threads": options.threads,
            "random_seed": options.seed,
            "time_limit": np.inf if options.time_limit is None else float(options.time_limit),
        }
        for key, setting in (settings | (_TO_BRANCH if model.advice == "branch" else {})).items():
            highs.setOptionValue(key, setting)
        for key, value in options.native.items():
            if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
                raise self.bad_option(key, value)
        matrix = model.matrix
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(-model.objective, model.lower, model.upper, model.row_lower, model.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, model.integer.astype(np.int32)),
        )
        columns, values = known(start)
        if columns:
            highs.setSolution(len(columns), np.array(columns, dtype=np.int32), np.array(values))
        if listener := options.listener:
            highs.cbMipImprovingSolution.subscribe(lambda event: listener(_on_the_way(event.data_out)))
        if highs.run() == highspy.HighsStatus.kError:
            raise SolverError("HiGHS could not solve the model. Try another --solver.")
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status in ("kInfeasible", "kUnboundedOrInfeasible"):
            return SolverResult(status="infeasible")
        if status == "kUnbounded":
            raise unbounded()
        relaxed_bound = -info.objective_function_value if status == "kOptimal" else None
        return SolverResult(
            status="optimal" if status == "kOptimal" else "stopped",
            values=np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None,
            bound=-info.mip_dual_bound if model.integer.any() else relaxed_bound,
            nodes=max(0, info.mip_node_count),
        )


def _on_the_way(found: Any) -> SolverResult:
    return SolverResult(status="stopped", values=np.array(found.mip_solution), bound=-found.mip_dual_bound)


SOLVER = Highs
