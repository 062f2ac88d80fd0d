"""A recourse with only a few whole points, all of which are tried. That is far quicker than any solver."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, every_choice
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.extents import value_counts

_MOST_CELLS = 20_000  # points × rows
_LARGEST_ROW, _ROUNDING, _CLEAR_MISS = 1e3, 1e-13, 1e-6


class Completions(NamedTuple):
    """The points that some decisions may allow, best first. Each is a row of `used`, its share of the model's rows."""

    values: Floats
    used: Floats
    on_decisions: Floats
    sides: Floats
    sizes: Floats
    """Of each row's terms, but for the decisions'."""

    @classmethod
    def of(cls, model: Linear, count: int) -> Completions | None:
        """The first `count` columns are the decisions. None if the points are too many, or their amounts large."""
        shape = value_counts(model)[count:]
        if math.prod(shape) * max(1, len(model.row_lower)) > _MOST_CELLS:
            return None
        matrix, points = model.matrix.toarray(), every_choice(shape) + model.lower[count:]
        sides = np.array([model.row_lower, model.row_upper])
        sizes = np.abs(matrix[:, count:]) @ np.abs(points).max(axis=0)
        if sizes.max(initial=0) > _LARGEST_ROW:
            return None
        used, is_linked = points @ matrix[:, count:].T, matrix[:, :count].any(axis=1)
        kept = (_misses(used, sides)[:, ~is_linked] <= _CLEAR_MISS).all(axis=1)
        values = np.array([math.fsum(terms) for terms in (points[kept] * model.objective[count:]).tolist()])
        order = np.argsort(-values, kind="stable")
        return cls(values[order], used[kept][order], matrix[:, :count], sides, sizes)

    def best(self, decided: Values) -> float | None:
        """What the best point earns after these decisions, or -inf. None if it hangs on a row that nearly holds."""
        terms = self.on_decisions * decided
        misses = _misses(self.used + terms.sum(axis=1), self.sides)
        slack = _ROUNDING * (self.sizes + np.abs(terms).sum(axis=1))
        for at in np.flatnonzero((misses <= _CLEAR_MISS + slack).all(axis=1))[:1]:
            return float(self.values[at]) if (misses[at] <= np.minimum(slack, _ROUNDING * _LARGEST_ROW)).all() else None
        return -math.inf


def _misses(totals: Floats, sides: Floats) -> Floats:
    return np.asarray(np.maximum(sides[0] - totals, totals - sides[1]))
