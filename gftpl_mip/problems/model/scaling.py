"""Bringing a model's numbers into the range that solvers can see. They drop a coefficient of 1e-9, and refuse 1e15."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import FINEST_TYPED, common_step

_PASSES = 6
_LARGEST_SIDE = 1e9
_PLAIN, _SMALLEST_SEEN, _LARGEST_SEEN = 1e3, 1e-6, 1e7  # coefficients in rows
_VISIBLE, _DISTINCT = 1e7, 1e9
"""Beside a cost so many times the finest, a solver's bound still shows the finest; and the solver still heeds it."""


class Scaling(NamedTuple):
    """Powers of 2, so that nothing is rounded. Each row is multiplied by its entry, and each column counted in its."""

    rows: Floats
    units: Floats

    @classmethod
    def of(cls, model: Linear, reach: float, kept: Bools) -> "Scaling":
        """It changes nothing if all coefficients lie between 1/`reach` and `reach`, and never the `kept` columns.

        Otherwise rows and columns take turns in centring their entries on 1. The sides, less the fixed columns, count
        as one more kept column. So 1e-9 bytes ≤ 5 becomes about bytes ≤ 1, in units of 2³².
        """
        rows, columns = model.matrix.shape
        free = (model.lower < model.upper)[model.matrix.indices]
        used = add_up(
            model.entry_rows[~free], model.matrix.data[~free] * model.lower[model.matrix.indices[~free]], rows
        )
        sizes, sides = np.abs(model.matrix.data[free]), np.abs(np.array([model.row_lower, model.row_upper]) - used)
        has_side = (sides > 1e-13 * np.abs(used)) & (sides < np.inf)
        if ((sizes >= 1 / reach) & (sizes <= reach)).all() and (sides[has_side] <= _LARGEST_SIDE).all():
            return cls.none(model)
        in_row = np.append(model.entry_rows[free], np.nonzero(has_side)[1])
        in_column = np.append(model.matrix.indices[free], np.full(has_side.sum(), columns))
        logs, of_columns = np.log2(np.append(sizes, sides[has_side])), np.zeros(columns + 1)
        for _ in range(_PASSES):
            of_rows = -_middles(in_row, logs + of_columns[in_column], rows)
            of_columns = -_middles(in_column, logs + of_rows[in_row], columns + 1) * ~np.append(kept, True)
        return cls(np.exp2(of_rows), np.exp2(of_columns[:columns]))

    @classmethod
    def none(cls, model: Linear) -> "Scaling":
        return cls(*map(np.ones, model.matrix.shape))

    @classmethod
    def for_integers(cls, model: Linear, decisions: int = 0) -> "Scaling":
        """So many columns at the start keep their units too."""
        is_first = np.arange(len(model.integer)) < decisions
        return cls.of(model, 1 / _SMALLEST_SEEN, kept=model.integer | (model.lower == model.upper) | is_first)

    def applied(self, model: Linear) -> Linear:
        if (self.rows == 1).all() and (self.units == 1).all():
            return model
        own = model.matrix
        data = own.data * self.rows[model.entry_rows] * self.units[own.indices]
        return replace(
            model,
            objective=model.objective * self.units,
            matrix=sparse.csr_array((data, own.indices, own.indptr), shape=own.shape),
            row_lower=model.row_lower * self.rows,
            row_upper=model.row_upper * self.rows,
            lower=model.lower / self.units,
            upper=model.upper / self.units,
        )


def _middles(groups: Ints, logs: Floats, count: int) -> Floats:
    """The whole number midway between each group's ends; 0 for an empty group."""
    least, most = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(least, groups, logs)
    np.maximum.at(most, groups, logs)
    return np.asarray(np.round(np.add(least, most, out=np.zeros(count), where=least <= most) / 2))


def in_sight(written: Linear, scaled: Linear) -> bool:
    """Whether a solver's bound can be believed for these rows. Scaling excuses odd units, but not a huge big-M."""

    def within(model: Linear, least: float, most: float) -> bool:
        sizes = np.abs(model.matrix.data)
        return bool(((sizes >= least) & (sizes <= most)).all())

    return within(written, _SMALLEST_SEEN, _LARGEST_SEEN) or within(scaled, 1 / _PLAIN, _PLAIN)


def finest_cost(costs: Floats) -> float:
    """The costs' common step, or else the smallest of them. Penalties far above that are left out. inf if all are 0."""
    sizes = np.abs(costs[costs != 0])
    smallest = float(sizes.min(initial=math.inf))
    step = common_step(sizes[sizes <= _VISIBLE * smallest])
    return step if step >= FINEST_TYPED else smallest


def heeded(costs: Floats, beside: ArrayLike = ()) -> bool:
    """Whether a solver can tell all these costs apart, and from 0, in an objective that also holds `beside`."""
    return bool(np.abs(np.append(costs, beside)).max(initial=0) <= _DISTINCT * finest_cost(costs))


def capped(model: Linear, judged_as: Floats | None = None) -> tuple[Floats, Floats]:
    """Costs with the penalties cut down to a size beside which the others show, and the point that pays no penalty.

    A penalty is a huge cost of moving a column away from one of its bounds. Counted from that bound, a smaller one
    can only raise a point's value. So the capped model bounds the true one, and a best point of it that pays no
    penalty is a best point of the true one. `judged_as` stands for the costs in finding what is huge.
    """
    sizes, judged = np.abs(model.objective), np.abs(model.objective if judged_as is None else judged_as)
    ordinary = judged[judged <= _VISIBLE * judged[judged > 0].min(initial=math.inf)]
    unpaid = np.where(model.objective > 0, model.upper, model.lower)
    cap = max(_VISIBLE / 10 * finest_cost(ordinary), 10 * float(ordinary.max(initial=0)))
    is_penalty = (sizes > cap) & np.isfinite(unpaid)
    return np.where(is_penalty, np.copysign(cap, model.objective), model.objective), np.where(is_penalty, unpaid, 0.0)
