"""How far a solver's bound can be believed."""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.formulations.modelling.program import Program

_PRUNING = 1e-9  # solvers drop a branch that promises no more than this share over their best
_REDUCED_COST = 2e-11  # and take a gain below this share of the largest coefficient for none
_FEASIBILITY = 1e-7  # what they gain by bending rows within their tolerance


class Precision(NamedTuple):
    below: float
    """The solver's bound may lie this far below the best value."""
    above: float
    """A finished solve may leave its bound, with `below` added, this far above the best value."""


def precision_of(program: Program, value: float) -> Precision:
    """For a bound near `value`. The solver never sees the model's constant, so that costs only its rounding."""
    model = program.model
    gains = np.abs(model.objective)
    largest = float(gains.max(initial=0))
    size = max(abs(value - model.constant), largest)
    ranges = np.nan_to_num(model.upper - model.lower, posinf=1.0)
    overlooked = float(np.minimum(gains, _REDUCED_COST * largest) @ ranges)
    summed = summing_error(max(abs(value), abs(model.constant)), len(gains))
    below = _PRUNING * size + overlooked + summed + program.blur
    return Precision(below, below + _FEASIBILITY * size)
