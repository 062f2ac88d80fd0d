"""Variables with no bound on one side, which a user's model may have and no formulation does."""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers import Solver, SolverOptions, solve_model

_NOISE = 1e-9


def open_columns(model: Model) -> Bools:
    return np.asarray(np.isinf(model.lower) | np.isinf(model.upper))


def may_run_off(model: Model) -> bool:
    """Whether the objective improves towards some missing bound."""
    return bool(np.any(np.isinf(np.where(model.objective > 0, model.upper, model.lower)) & (model.objective != 0)))


def has_endless_direction(model: Model, solver: Solver, options: SolverOptions) -> bool:
    """Whether the objective improves along a direction that no row or bound ever stops.

    A feasible model is unbounded exactly if there is one, with integer variables or without.
    For max x + y with x - y ≤ 1 and both at least 0, (1, 1) is one.
    """
    directions = replace(
        model.relaxed(),
        lower=np.where(np.isinf(model.lower), -1.0, 0.0),
        upper=np.where(np.isinf(model.upper), 1.0, 0.0),
        row_lower=np.where(np.isinf(model.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(model.row_upper), np.inf, 0.0),
    )
    found = solve_model(solver, directions, options).values
    if found is None:
        return False
    step = np.clip(found, directions.lower, directions.upper)
    keeps_rows = np.all(directions.slack(step) >= -_NOISE * (abs(model.matrix) @ np.abs(step)))
    return bool(keeps_rows and model.objective @ step > _NOISE * (np.abs(model.objective) @ np.abs(step)))


def with_implied_bounds(model: Model) -> Model:
    """Each missing bound of an integer model filled in, where one row and the other columns' bounds imply it.

    With x and y at least 0, the row 2x + y ≤ 8 implies x ≤ 4 and y ≤ 8.
    """
    lower, upper = model.lower.copy(), model.upper.copy()
    matrix = model.matrix.tocoo()
    rows, columns, factors = (part[matrix.data != 0] for part in (matrix.row, matrix.col, matrix.data))
    missing = None
    while missing != (missing := np.isinf([lower, upper]).sum()):
        for sign, sides in ((1, model.row_upper), (-1, -model.row_lower)):  # each side as terms ≤ side
            signed = sign * factors
            least = signed * np.where(signed > 0, lower[columns], upper[columns])
            endless, finite = np.isinf(least), np.nan_to_num(least, neginf=0.0)
            others_finite = np.bincount(rows, endless, len(sides))[rows] == endless
            others_least = np.bincount(rows, finite, len(sides))[rows] - finite
            limit = (sides[rows] - others_least) / signed
            caps = others_finite & (signed > 0) & np.isinf(upper[columns])
            floors = others_finite & (signed < 0) & np.isinf(lower[columns])
            np.minimum.at(upper, columns[caps], np.floor(limit[caps] + 0.5))  # rounded so as to forgive float noise
            np.maximum.at(lower, columns[floors], np.ceil(limit[floors] - 0.5))
    lower = np.where(np.isinf(model.lower), np.minimum(lower, upper), lower)  # if they cross, the rows still say so
    return replace(model, lower=lower, upper=np.where(np.isinf(model.upper), np.maximum(lower, upper), upper))


def boxed(model: Model, width: float) -> Model:
    """The model with each missing bound set `width` away from the other one, or from 0."""
    lower = np.where(np.isinf(model.lower), np.minimum(0.0, model.upper) - width, model.lower)
    upper = np.where(np.isinf(model.upper), np.maximum(0.0, model.lower) + width, model.upper)
    return replace(model, lower=lower, upper=upper)
