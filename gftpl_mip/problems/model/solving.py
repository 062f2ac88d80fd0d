"""The one place where scoring meets a solver: the HiGHS inside scipy.

What a round pays is part of the problem, so it must not depend on the oracle or on its solver. Linear programs are
solved here. Integer ones go to a process of their own, since HiGHS prints and ignores Ctrl-C while it branches.
"""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.deadline import checkpoint, seconds_left
from gftpl_mip.core.errors import SolverError
from gftpl_mip.core.worker import KeptWorker, WorkerDiedError
from gftpl_mip.problems.model.linear import Linear

_LARGEST_COEFFICIENT = 65536.0  # tolerances are absolute, so the objective is brought near this size
_WHOLE, _SAME = 1e-12, 1e-9
_OPTIMAL, _INFEASIBLE, _UNBOUNDED = 0, 2, 3
_worker = KeptWorker()


class Answer(NamedTuple):
    status: Literal["optimal", "infeasible", "unbounded"]
    values: Floats = np.zeros(0)
    prices: Floats = np.zeros(0)
    """For a relaxation: what one more unit on each row's side would earn."""


def relaxation(model: Linear) -> Answer:
    from scipy import optimize

    checkpoint()
    equal = model.row_lower == model.row_upper
    capped, floored = ~equal & (model.row_upper < np.inf), ~equal & (model.row_lower > -np.inf)
    unit, small = _unit(model), math.prod(model.matrix.shape) < 20_000
    matrix = model.matrix.toarray() if small else model.matrix  # scipy takes a small dense matrix much sooner
    result = optimize.linprog(
        -model.objective / unit,
        (np.vstack if small else sparse.vstack)([matrix[capped], -matrix[floored]]),
        np.append(model.row_upper[capped], -model.row_lower[floored]),
        matrix[equal],
        model.row_upper[equal],
        np.column_stack([model.lower, model.upper]),
        options={"presolve": False},  # with it, an unbounded model may be called infeasible
    )
    if result.status != _OPTIMAL:
        return _without_optimum(model, result)
    prices, (of_caps, of_floors) = np.zeros(len(equal)), np.split(result.ineqlin.marginals, [capped.sum()])
    prices[equal] = -result.eqlin.marginals
    prices[capped] -= of_caps
    prices[floored] += of_floors
    return Answer("optimal", result.x, unit * prices)


def _without_optimum(model: Linear, result: Any) -> Answer:
    if result.status in (_INFEASIBLE, _UNBOUNDED):
        return Answer("infeasible" if result.status == _INFEASIBLE else "unbounded")
    if model.objective.any() and relaxation(_aimless(model)).status == "infeasible":
        return Answer("infeasible")
    raise _failure(result.message)


def optimum(model: Linear) -> Answer:
    """A best point, whose integer columns are exactly whole."""
    relaxed = relaxation(model)
    if relaxed.status == "unbounded":
        return relaxed if optimum(_aimless(model)).status == "optimal" else Answer("infeasible")
    if relaxed.status == "infeasible":
        return relaxed
    if _fractions(model, relaxed.values).max(initial=0) <= _WHOLE:
        return Answer("optimal", _rounded(model, relaxed.values))
    status, values, message = _branch_apart(model, {"mip_rel_gap": 0.0})
    if status not in (_OPTIMAL, _INFEASIBLE):
        raise _failure(message)
    return _made_whole(model, values) if status == _OPTIMAL else Answer("infeasible")


def good_point(model: Linear) -> Floats | None:
    """The best point in a short search, or else any. None if there is none."""
    values = _branch_apart(model, {"mip_rel_gap": 1e-3, "node_limit": 50})[1]
    found = optimum(_aimless(model)) if values is None else Answer("optimal", _rounded(model, values))
    return found.values if found.status == "optimal" else None


def _made_whole(model: Linear, values: Floats) -> Answer:
    """A solver takes 0.000001 for 0, and a large coefficient turns that into a gain. If it has, branch on it."""
    fractions, whole = _fractions(model, values), _rounded(model, values)
    if fractions.max() <= _WHOLE and model.integer.all():
        return Answer("optimal", whole)
    lower, upper = np.where(model.integer, whole, model.lower), np.where(model.integer, whole, model.upper)
    held = relaxation(replace(model, lower=lower, upper=upper))
    claimed = model.objective @ values - _SAME * (np.abs(model.objective) @ np.abs(values))
    if held.status == "optimal" and (model.objective @ held.values >= claimed or not fractions.any()):
        return Answer("optimal", _rounded(model, held.values))
    if not fractions.any():
        return Answer("optimal", whole)
    column = int(fractions.argmax())
    is_it = np.arange(len(values)) == column
    below = replace(model, upper=np.where(is_it, math.floor(values[column]), model.upper))
    above = replace(model, lower=np.where(is_it, math.ceil(values[column]), model.lower))
    solved = [found for found in map(optimum, (below, above)) if found.status == "optimal"]
    return max(solved, key=lambda found: float(model.objective @ found.values), default=Answer("infeasible"))


def _branch_apart(model: Linear, options: dict[str, Any]) -> tuple[int, Any, str]:
    try:
        reply = _worker.call(_branch, model, options | {"time_limit": seconds_left() + 0.01})
    except WorkerDiedError as error:
        raise _failure(error) from None
    if reply.error is not None:
        raise _failure(reply.error)
    status, values, message = reply.value
    if status != _OPTIMAL:
        checkpoint()
    return status, values if values is None else np.clip(values, model.lower, model.upper), message


def _branch(model: Linear, options: dict[str, Any]) -> tuple[int, Any, str]:
    """Presolve is left off where bounds close the search: on a small model it only costs time."""
    from scipy import optimize

    is_closed = np.isfinite([model.lower, model.upper])[:, model.integer].all()
    result = optimize.milp(
        -model.objective / _unit(model),
        integrality=model.integer,
        bounds=(model.lower, model.upper),
        constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options=options | {"presolve": not is_closed or model.matrix.nnz > 100},
    )
    return result.status, result.x, result.message


def _unit(model: Linear) -> float:
    """A power of 2, so that dividing by it rounds nothing."""
    return float(2.0 ** math.frexp((np.abs(model.objective).max() or 1.0) / _LARGEST_COEFFICIENT)[1])


def _aimless(model: Linear) -> Linear:
    return replace(model, objective=np.zeros_like(model.objective))


def _rounded(model: Linear, values: Floats) -> Floats:
    return np.where(model.integer, np.round(values), values)


def _fractions(model: Linear, values: Floats) -> Floats:
    within = np.clip(values, model.lower, model.upper)
    return np.asarray(np.abs(within - _rounded(model, within)))


def _failure(cause: object) -> SolverError:
    return SolverError(f"HiGHS could not score a round ({cause}). Bring the model's coefficients closer in size.")
