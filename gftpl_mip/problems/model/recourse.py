"""The variables that are chosen after the round is seen, and what the best of them earn."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.problems.model.linear import Cut, Linear
from gftpl_mip.problems.model.solving import optimum, relaxation

_STEP = 1e-4


class Recourse:
    """Equal rounds share one of these, and so share every solve.

    The first `count` columns of `linear` are the decisions, and earn nothing here.
    """

    def __init__(self, linear: Linear, count: int, names: list[str], row_names: list[str]) -> None:
        self.linear, self.count, self.names, self.row_names = linear, count, names, row_names
        self.linked = np.unique(linear.matrix.indices[linear.matrix.indices < count]).astype(np.int64)
        """The decisions that appear in its rows. Its value depends on no others."""
        self._values: dict[bytes, float] = {}
        self._first_cut: Cut | None = None

    def value(self, decided: Ints) -> float:
        """The most that it earns after these decisions: -inf if it is infeasible, and inf if it is unbounded."""
        if (key := self._key(decided)) not in self._values:
            found = optimum(self._after(decided))
            if found.status == "optimal":
                self._values[key] = math.fsum((self.linear.objective[self.count :] * found.values).tolist())
            else:
                self._values[key] = math.inf if found.status == "unbounded" else -math.inf
        return self._values[key]

    def is_known(self, decided: Ints) -> bool:
        return self._key(decided) in self._values

    def cut_near(self, decided: Ints) -> Cut | None:
        """A bound on `value` everywhere, from the relaxation at `decided`. None if that has no optimum.

        At a corner many prices are optimal, and most say nothing of other actions: a closed site's capacity may be
        priced at the penalty. A small step towards the middle picks useful ones (Magnanti and Wong, 1981).
        """
        middle = (self.linear.lower[: self.count] + self.linear.upper[: self.count]) / 2
        for point in (decided + _STEP * np.sign(middle - decided), decided):
            if (found := relaxation(self._after(point))).status == "optimal":
                return self.linear.cut(found.prices, self.count)
        return None

    def feasibility_cut_at(self, decided: Ints) -> Cut:
        """A function that is negative only where the recourse is infeasible, and at `decided` if its relaxation is."""
        elastic = self._elastic
        found = relaxation(_held(elastic, decided))
        return elastic.cut(found.prices, self.count)

    def first_cut(self, rules: Linear, gains: Floats) -> Cut:
        """A bound on `value` everywhere. It is made once, and is closest where it and these gains add up to most."""
        if self._first_cut is None:
            joint = replace(self.linear, objective=np.append(gains, self.linear.objective[self.count :]))
            found = relaxation(joint.with_rows_of(rules))
            rows = len(self.linear.row_lower)
            self._first_cut = self.linear.cut(
                found.prices[:rows] if found.status == "optimal" else np.zeros(rows), self.count
            )
        return self._first_cut

    @cached_property
    def spread(self) -> float:
        """Roughly the most by which its value can differ. A variable with no bound is taken to reach its rows' size."""
        linear, entries = self.linear, self.linear.matrix.tocoo()
        ends, sides = np.array([linear.lower, linear.upper]), np.array([linear.row_lower, linear.row_upper])
        reach = np.nan_to_num(np.abs(ends), posinf=0.0).max(axis=0)
        row_sizes = abs(linear.matrix) @ reach + np.nan_to_num(np.abs(sides), posinf=0.0).max(axis=0)
        np.maximum.at(reach, entries.col, row_sizes[entries.row] / np.abs(entries.data))
        widths = linear.upper - linear.lower
        return float(np.abs(linear.objective) @ np.where(np.isfinite(widths), widths, reach))

    @cached_property
    def _own(self) -> tuple[Linear, sparse.csr_array]:
        """Its own columns, and the decisions' part of its rows."""
        is_own = np.arange(len(self.linear.objective)) >= self.count
        return self.linear.columns(is_own), self.linear.matrix[:, : self.count]

    @property
    def _elastic(self) -> Linear:
        """The same rows, each of which may be missed at a cost of 1 a unit. Nothing else costs."""
        linear, rows = self.linear, len(self.linear.row_lower)
        misses = sparse.eye_array(rows, format="csr")
        return replace(
            linear,
            objective=np.append(np.zeros_like(linear.objective), -np.ones(2 * rows)),
            matrix=sparse.hstack([linear.matrix, misses, -misses], format="csr"),
            lower=np.append(linear.lower, np.zeros(2 * rows)),
            upper=np.append(linear.upper, np.full(2 * rows, np.inf)),
            integer=np.append(linear.integer, np.zeros(2 * rows, dtype=bool)),
        )

    def _after(self, decided: Ints | Floats) -> Linear:
        own, links = self._own
        used = links @ decided
        return replace(own, row_lower=own.row_lower - used, row_upper=own.row_upper - used)

    def _key(self, decided: Ints) -> bytes:
        return decided[self.linked].tobytes()


def _held(model: Linear, decided: Ints) -> Linear:
    rest = slice(len(decided), None)
    return replace(model, lower=np.append(decided, model.lower[rest]), upper=np.append(decided, model.upper[rest]))
