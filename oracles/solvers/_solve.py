"""The one way in which a model reaches a solver: rescaled on the way in, and checked on the way out."""

import math
from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import GftplError, SolverError, UnsupportedError
from gftpl_mip.formulations.modelling.builder import ModelBuilder
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import Solver, SolverOptions, SolverResult

# Solvers' tolerances are absolute, and give wrong optima for coefficients near 1e-3 or below.
_LARGEST_COEFFICIENT = 65536.0
_FEASIBILITY = 1e-4


def needs_integers(solver: Solver) -> bool:
    return bool(getattr(solver, "integer_only", False))


def solve_model(solver: Solver, model: Model, options: SolverOptions, start: Floats | None = None) -> SolverResult:
    """Maximise `model`. The result's values are feasible, and its bound is in the model's own units."""
    if needs_integers(solver):
        model = _all_integer(solver, model)
    if _has_impossible_row(model):
        return SolverResult(status="infeasible")
    if len(model.objective) == 0:
        _ask(solver, _one_binary(), replace(options, listener=None), None)  # to notice a missing solver or wrong option
        return SolverResult(status="optimal", values=np.zeros(0), bound=model.constant, nodes=0)
    unit = (float(np.abs(model.objective).max()) or 1.0) / _LARGEST_COEFFICIENT
    scaled = replace(model, objective=model.objective / unit, constant=0.0)
    listener = options.listener
    rescaled = listener and (lambda result: listener(_checked(result, model, unit)))
    options = replace(options, absolute_gap=options.absolute_gap / unit, listener=rescaled)
    return _checked(_ask(solver, scaled, options, start), model, unit)


def _checked(result: SolverResult, model: Model, unit: float) -> SolverResult:
    bound = result.bound if result.bound is not None and math.isfinite(result.bound) else None
    result = replace(result, bound=None if bound is None else float(bound) * unit + model.constant)
    if result.status == "infeasible":
        return SolverResult(status="infeasible")
    if result.values is None or not _feasible(model, result.values):
        return replace(result, status="stopped", values=None)
    return result


def _ask(solver: Solver, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
    try:
        result = solver.solve(model, options, start)
        return result if result.values is None else replace(result, values=np.asarray(result.values, float))
    except GftplError:
        raise
    except Exception as error:
        raise SolverError(
            f"The solver {solver.name} failed: {type(error).__name__}: {error}. Try another --solver."
        ) from error


def _one_binary() -> Model:
    builder = ModelBuilder()
    builder.add_objective(builder.add_columns("any", 1, kind="integer"), 1.0)
    return builder.build("branch")


def _all_integer(solver: Solver, model: Model) -> Model:
    if not (model.integer | model.implied_integer).all():
        raise UnsupportedError(
            f"The solver {solver.name} takes only integer variables, and this formulation has continuous "
            "ones. Use --solver scip."
        )
    return replace(model, integer=np.ones_like(model.integer))


def _has_impossible_row(model: Model) -> bool:
    empty = np.diff(model.matrix.indptr) == 0
    return bool(np.any(empty & ((model.row_lower > 0) | (model.row_upper < 0))))


def _feasible(model: Model, values: Floats) -> bool:
    if values.shape != model.objective.shape or not np.isfinite(values).all():
        return False
    rows, slack = model.matrix @ values, _FEASIBILITY * (1 + abs(model.matrix) @ np.abs(values))
    near = _FEASIBILITY * (1 + np.abs(values))
    return bool(
        np.all((rows >= model.row_lower - slack) & (rows <= model.row_upper + slack))
        and np.all((values >= model.lower - near) & (values <= model.upper + near))
        and np.all(np.abs(values - np.round(values))[model.integer] <= _FEASIBILITY)
    )
