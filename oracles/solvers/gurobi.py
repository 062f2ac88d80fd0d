"""Gurobi, through gurobipy."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, typed, unbounded
from gftpl_mip.processes.deadline import Deadline


class Gurobi(Backend):
    name = "gurobi"
    note = "the free edition takes 2,000 columns and 2,000 rows"
    install = "pip install gurobipy"

    def version(self) -> str:
        import gurobipy

        return ".".join(map(str, gurobipy.gurobi.version()))

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import gurobipy
        from gurobipy import GRB

        with gurobipy.Model(env=_environment()) as handed:
            deadline = Deadline(options.time_limit)
            kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
            columns = handed.addMVar(len(kinds), model.lower, model.upper, model.objective, kinds)
            matrix, senses, right, _ = model.one_sided()
            if senses:
                handed.addMConstr(matrix, columns, np.array(senses), right)
            handed.ModelSense = GRB.MAXIMIZE
            if start is not None:
                columns.Start = np.where(np.isnan(start), GRB.UNDEFINED, start)
            self._configure(handed, options.until(deadline))
            try:
                handed.optimize(options.listener and partial(_tell, options.listener, columns))
            except gurobipy.GurobiError as error:
                if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise self.over_licence(model) from None
                raise
            if handed.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
                return SolverResult(status="infeasible")
            if handed.Status == GRB.UNBOUNDED:
                raise unbounded()
            solved = handed.Status == GRB.OPTIMAL
            bound = getattr(handed, "ObjBound", None) if handed.IsMIP else handed.ObjVal if solved else None
            return SolverResult(
                status="optimal" if solved else "stopped",
                values=np.array(columns.X) if handed.SolCount else None,
                bound=bound,
                nodes=int(handed.NodeCount),
            )

    def _configure(self, handed: Any, options: SolverOptions) -> None:
        handed.Params.MIPGap, handed.Params.MIPGapAbs = 0.0, options.absolute_gap
        handed.Params.Threads, handed.Params.Seed = options.threads, options.seed % 2_000_000_000
        if options.time_limit is not None:
            handed.Params.TimeLimit = options.time_limit
        handed.Params.OutputFlag = int(bool(options.native))  # at 0, not even a `LogFile` is written
        for key, value in options.native.items():
            try:
                kind = handed.getParamInfo(key)[1]
                handed.setParam(key, kind(typed(value)))
            except Exception:  # the class of the error differs between releases
                raise self.bad_option(key, value) from None


def _tell(listener: Callable[[SolverResult], None], columns: Any, handed: Any, where: int) -> None:
    from gurobipy import GRB

    if where == GRB.Callback.MIPSOL:
        values, bound = np.array(handed.cbGetSolution(columns)), handed.cbGet(GRB.Callback.MIPSOL_OBJBND)
        listener(SolverResult(status="stopped", values=values, bound=bound if abs(bound) < GRB.INFINITY else None))


@cache
def _environment() -> Any:
    """One for the life of the process, since each new one checks the licence, perhaps over a network."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


SOLVER = Gurobi
