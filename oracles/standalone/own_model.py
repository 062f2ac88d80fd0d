"""Solving a user's own PuLP model with any back end."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from gftpl_mip.errors import InputError, SolverError, UnsupportedError
from gftpl_mip.formulations.modelling.builder import ONE, Kind, ModelBuilder
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.game.names import listing
from gftpl_mip.oracles.solvers import (
    DEFAULT_SOLVER,
    Isolated,
    Solver,
    SolverOptions,
    SolverResult,
    find_solver,
    needs_integers,
    solve_model,
    unbounded,
)
from gftpl_mip.oracles.standalone.open_bounds import (
    boxed,
    has_endless_direction,
    may_run_off,
    open_columns,
    with_implied_bounds,
)
from gftpl_mip.processes.deadline import Deadline, checked_time_limit

_TRIAL_WIDTH = 1e7


def solve_pulp(model: Any, solver: str = DEFAULT_SOLVER, *, time_limit: float | None = None) -> float:
    """Solve a `pulp.LpProblem`, set each variable's `varValue`, and return the objective's value.

    It works alike with PuLP 3 and with PuLP 4, which brings no solver of its own.

    `solver` is a name that `gftpl solvers` lists, and `time_limit` is in seconds. It raises `SolverError` if the model
    is infeasible, or no solution is found in time.
    """
    if not isinstance(solver, str):
        raise InputError(
            "solve_pulp takes a solver's name, such as 'cbc'. For a PuLP solver, call model.solve(solver)."
        )
    variables, sign = list(model.variables()), -int(model.sense)
    built = _from_pulp(model, variables, sign)
    result = _solve(built, find_solver(solver), checked_time_limit(time_limit), [one.name for one in variables])
    if result.values is None:
        if result.status == "infeasible":
            raise SolverError("The PuLP model is infeasible. Check its rows and bounds.")
        raise SolverError("No solution of the PuLP model was found in time. Give a longer time_limit.")
    if hasattr(model, "assignStatus"):  # PuLP 3, where 1 is optimal and 2 a feasible solution
        model.assignStatus(*((1, 1) if result.status == "optimal" else (0, 2)))
    for one, value in zip(variables, result.values.tolist(), strict=True):
        one.varValue = value
    return sign * float(built.objective @ result.values + built.constant)


def _from_pulp(model: Any, variables: list[Any], sign: int) -> Model:
    builder = ModelBuilder()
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
    return builder.build()


def _solve(model: Model, solver: Isolated, time_limit: float | None, names: list[str]) -> SolverResult:
    """Solvers disagree on what to say of an unbounded model, and some return a number. So that is settled here."""
    general = find_solver(DEFAULT_SOLVER) if needs_integers(solver) else solver
    if open_columns(model).any():  # there will be several solves, and loading must not use up their time
        for one in (general, solver):
            one.version()
    deadline, options = Deadline(time_limit), SolverOptions()
    if not (may_run_off(model) and has_endless_direction(model, general, options.until(deadline))):
        closed = _closed(model, solver, options.until(deadline.share(0.5)), names) if needs_integers(solver) else model
        result = solve_model(solver, closed, options.until(deadline))
        if result.status != "infeasible" or not may_run_off(model):
            return result
    any_point = solve_model(general, replace(model, objective=np.zeros_like(model.objective)), options.until(deadline))
    if any_point.values is not None:
        raise unbounded()
    return any_point


def _closed(model: Model, solver: Solver, options: SolverOptions, names: list[str]) -> Model:
    """The model with every bound that an integer solver needs, and the same optimum."""
    if not model.integer.all():
        return model  # it is refused for its continuous variables
    model = with_implied_bounds(model)
    if not open_columns(model).any():
        return model
    trial = solve_model(solver, boxed(model, _TRIAL_WIDTH), options)
    if trial.values is not None:  # an optimum is at least as good, which may bound the rest
        paid, reached = np.flatnonzero(model.objective), float(model.objective @ trial.values)
        as_good = with_implied_bounds(model.with_row("as_good", paid, model.objective[paid], reached, np.inf))
        model = replace(model, lower=as_good.lower, upper=as_good.upper)
    if still_open := list(compress(names, open_columns(model))):
        raise UnsupportedError(
            f"The solver {solver.name} needs a lower and an upper bound on {listing(still_open)}. "
            f"Give them, or use {DEFAULT_SOLVER!r}."
        )
    return model
