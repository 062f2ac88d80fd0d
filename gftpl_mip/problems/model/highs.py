"""The one place where scoring meets a solver: the HiGHS inside scipy. Its answers are claims, for others to check.

What a round pays is part of the problem, so it must not depend on the oracle or on its solver. Small linear programs
are solved here. The rest go to a process of their own, since HiGHS prints, and ignores Ctrl-C while it works.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.processes.pool import apart
from gftpl_mip.processes.worker import WorkerDiedError

Status = Literal["optimal", "stopped", "infeasible", "unbounded", "failed"]

_STATUSES: tuple[Status, ...] = ("optimal", "stopped", "infeasible", "unbounded", "failed")  # by scipy's numbers
_LARGEST_COST = 65536.0  # tolerances are absolute, so the objective is brought near this size
_SMALL = 20_000  # entries


class Claim(NamedTuple):
    status: Status
    values: Floats | None = None
    prices: Floats = np.zeros(0)
    bound: float = math.inf


def linear_program(model: Linear, seconds: float) -> Claim:
    """Without presolve first: with it, an unbounded model may be called infeasible."""
    for presolve in (False, True):
        small = model.matrix.nnz < _SMALL
        found = _linear(model, math.inf, presolve) if small else _apart(_linear, model, seconds, presolve)
        if found.status != "failed":
            break
    return found


def integer_program(model: Linear, seconds: float, **options: Any) -> Claim:
    return _apart(_integer, model, seconds, options)


def _apart(solve: Callable[[Linear, float, Any], Claim], model: Linear, seconds: float, options: Any) -> Claim:
    try:
        reply = apart(solve, replace(model), seconds, options, seconds=seconds)
    except TimeoutError:
        return Claim("stopped")
    except WorkerDiedError:
        return Claim("failed")
    return Claim("failed") if reply.error else reply.value


def _linear(model: Linear, seconds: float, presolve: bool) -> Claim:
    from scipy import optimize

    equal = model.row_lower == model.row_upper
    capped, floored = ~equal & (model.row_upper < np.inf), ~equal & (model.row_lower > -np.inf)
    unit, small = _unit(model), math.prod(model.matrix.shape) < _SMALL
    matrix = model.matrix.toarray() if small else _narrow(model.matrix)  # scipy takes a small dense one much sooner
    result = optimize.linprog(
        -model.objective / unit,
        (np.vstack if small else sparse.vstack)([matrix[capped], -matrix[floored]]),
        np.append(model.row_upper[capped], -model.row_lower[floored]),
        matrix[equal],
        model.row_upper[equal],
        np.column_stack([model.lower, model.upper]),
        options={"presolve": presolve} | _limit(seconds),
    )
    if result.status:
        return Claim(_STATUSES[result.status])
    prices, (of_caps, of_floors) = np.zeros(len(equal)), np.split(result.ineqlin.marginals, [capped.sum()])
    prices[equal] = -result.eqlin.marginals
    prices[capped] -= of_caps
    prices[floored] += of_floors
    return Claim("optimal", result.x, unit * prices)


def _integer(model: Linear, seconds: float, options: dict[str, Any]) -> Claim:
    from scipy import optimize

    unit = _unit(model)
    result = optimize.milp(
        -model.objective / unit,
        integrality=model.integer,
        bounds=(model.lower, model.upper),
        constraints=optimize.LinearConstraint(_narrow(model.matrix), model.row_lower, model.row_upper),
        options=options | _limit(seconds),
    )
    values = None if result.x is None else np.clip(result.x, model.lower, model.upper)
    bound = math.inf if result.mip_dual_bound is None else -unit * result.mip_dual_bound
    return Claim(_STATUSES[result.status], values, bound=bound)


def _narrow(matrix: sparse.csr_array) -> sparse.csr_array:
    """scipy 1.14 hands HiGHS only 32-bit indices."""
    return sparse.csr_array(
        (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
    )


def _limit(seconds: float) -> dict[str, float]:
    return {} if seconds == math.inf else {"time_limit": seconds}


def _unit(model: Linear) -> float:
    """A power of 2, so that dividing by it rounds nothing."""
    return float(2.0 ** math.frexp((np.abs(model.objective).max() or 1.0) / _LARGEST_COST)[1])
