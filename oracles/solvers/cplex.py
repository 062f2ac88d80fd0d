"""CPLEX, through its own package."""

from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.model import SENSE_LETTERS, Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, known, typed, unbounded
from gftpl_mip.processes.deadline import Deadline

_SIZE_LIMIT = 1016
_SOLVED, _INFEASIBLE, _UNBOUNDED = (1, 101, 102), (3, 4, 103, 119), (2, 118)


class Cplex(Backend):
    name = "cplex"
    note = "the free edition takes 1,000 columns and 1,000 rows"
    install = "pip install cplex"

    def version(self) -> str:
        import cplex

        return str(cplex.__version__)

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import cplex

        with cplex.Cplex() as handed:
            deadline = Deadline(options.time_limit)
            _load(handed, model)
            columns, values = known(start)
            if columns:
                handed.MIP_starts.add([columns, values], handed.MIP_starts.effort_level.solve_MIP)
            self._configure(handed, options.until(deadline))
            try:
                handed.solve()
            except cplex.exceptions.CplexSolverError as error:
                if error.args[2] == _SIZE_LIMIT:
                    raise self.over_licence(model) from None
                raise
            solution = handed.solution
            if solution.get_status() in _INFEASIBLE:
                return SolverResult(status="infeasible")
            if solution.get_status() in _UNBOUNDED:
                raise unbounded()
            bound = solution.MIP.get_best_objective()
            return SolverResult(
                status="optimal" if solution.get_status() in _SOLVED else "stopped",
                values=np.array(solution.get_values()) if solution.is_primal_feasible() else None,
                bound=bound if abs(bound) < cplex.infinity else None,
                nodes=solution.progress.get_num_nodes_processed(),
            )

    def _configure(self, handed: Any, options: SolverOptions) -> None:
        parameters = handed.parameters
        parameters.mip.tolerances.mipgap.set(0.0)
        parameters.mip.tolerances.absmipgap.set(options.absolute_gap)
        parameters.threads.set(options.threads)
        parameters.randomseed.set(options.seed % 2_000_000_000)
        if options.time_limit is not None:
            parameters.timelimit.set(options.time_limit)
        for key, value in options.native.items():
            try:
                reduce(getattr, key.split("."), parameters).set(typed(value))
            except Exception:  # a wrong name, type or range each raises its own class
                raise self.bad_option(key, value) from None


def _load(handed: Any, model: Model) -> None:
    handed.objective.set_sense(handed.objective.sense.maximize)
    kinds = "".join(np.where(model.integer, "I", "C"))  # giving kinds makes it a MIP, even with no integers
    handed.variables.add(model.objective.tolist(), model.lower.tolist(), model.upper.tolist(), kinds)
    matrix, senses, right, _ = model.one_sided()
    columns, data, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    rows = [[columns[first:last], data[first:last]] for first, last in pairwise(starts)]
    handed.linear_constraints.add(rows, "".join(SENSE_LETTERS[sense] for sense in senses), right.tolist())


SOLVER = Cplex
