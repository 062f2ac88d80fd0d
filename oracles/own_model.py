"""Solving a user's own PuLP model with any back end."""

from typing import Any

import numpy as np

from gftpl_mip.core.deadline import checked_time_limit
from gftpl_mip.core.errors import InputError, SolverError
from gftpl_mip.formulations.builder import ONE, Kind, ModelBuilder
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, SolverOptions, find_solver, solve_model


def solve_pulp(model: Any, solver: str = DEFAULT_SOLVER, *, time_limit: float | None = None) -> float:
    """Solve a `pulp.LpProblem`, set each variable's `varValue`, and return the objective's value.

    It works alike with PuLP 3 and with PuLP 4, which brings no solver of its own.
    """
    if not isinstance(solver, str):
        raise InputError(
            "solve_pulp takes a solver's name, such as 'cbc'. For a PuLP solver, call model.solve(solver)."
        )
    builder, variables, sign = ModelBuilder(), list(model.variables()), -int(model.sense)
    column_of = {}
    for one in variables:
        lower = -np.inf if one.lowBound is None else one.lowBound
        upper = np.inf if one.upBound is None else one.upBound
        kind: Kind = "continuous" if one.cat == "Continuous" else "integer"
        column_of[one.name] = int(builder.add_columns("x", 1, lower=lower, upper=upper, kind=kind)[0])

    def terms(expression: Any) -> tuple[list[int], list[float]]:
        pairs = list(expression.items())
        return [*(column_of[one.name] for one, _ in pairs), ONE], [*(value for _, value in pairs), expression.constant]

    if model.objective is not None:
        columns, coefficients = terms(model.objective)
        builder.add_objective(columns, np.multiply(sign, coefficients))
    for row in model.constraints():
        lower, upper = -np.inf if row.sense < 0 else 0, np.inf if row.sense > 0 else 0
        builder.add_sparse_rows("row", 1, [(0, *terms(row))], lower=lower, upper=upper)
    built = builder.build()
    result = solve_model(find_solver(solver), built, SolverOptions(time_limit=checked_time_limit(time_limit)))
    if result.values is None:
        if result.status == "infeasible":
            raise SolverError("The PuLP model is infeasible, or else unbounded. Check its rows and bounds.")
        raise SolverError("No solution of the PuLP model was found in time. Give a longer time_limit.")
    if hasattr(model, "assignStatus"):  # PuLP 3, where 1 is optimal and 2 a feasible solution
        model.assignStatus(*((1, 1) if result.status == "optimal" else (0, 2)))
    for one, value in zip(variables, result.values.tolist(), strict=True):
        one.varValue = value
    return sign * float(built.objective @ result.values + built.constant)
