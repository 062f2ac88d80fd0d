"""A user's model in arrays, and the bound that any prices on its rows prove."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.arithmetic.precision import summing_error


class Prices(NamedTuple):
    """What one more unit on each row's side would earn."""

    layers: Floats
    """They add up to the prices. One float could not hold both a penalty of 1e12 and a margin of 1e-4."""
    noise: Floats | float = 0.0
    """For each column, the gain that is only rounding: a basic column's true gain is 0."""

    @classmethod
    def none(cls, rows: int) -> Prices:
        return cls(np.zeros((1, rows)))


class Cut(NamedTuple):
    """A linear function of the decisions that is nowhere below the one that it stands for."""

    constant: float
    slope: Floats


@dataclass(frozen=True, eq=False)
class Linear:
    """Maximise `objective @ x` with `row_lower ≤ matrix @ x ≤ row_upper` and `lower ≤ x ≤ upper`."""

    objective: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    def rows(self, kept: Bools) -> Linear:
        return replace(self, matrix=self.matrix[kept], row_lower=self.row_lower[kept], row_upper=self.row_upper[kept])

    def columns(self, kept: Bools | list[int]) -> Linear:
        return replace(
            self,
            objective=self.objective[kept],
            matrix=self.matrix[:, kept].sorted_indices(),
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=self.integer[kept],
        )

    def with_rows_of(self, other: Linear) -> Linear:
        """The other model's columns are the first of this one's."""
        own = other.matrix
        widened = sparse.csr_array((own.data, own.indices, own.indptr), shape=(own.shape[0], len(self.objective)))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, widened], format="csr"),
            row_lower=np.append(self.row_lower, other.row_lower),
            row_upper=np.append(self.row_upper, other.row_upper),
        )

    def holding(self, held: Bools, values: Floats) -> Linear:
        """With these columns fixed at their entries in `values`."""
        return replace(self, lower=np.where(held, values, self.lower), upper=np.where(held, values, self.upper))

    def aimless(self) -> Linear:
        return replace(self, objective=np.zeros_like(self.objective))

    def elastic(self) -> Linear:
        """The same rows, each of which may be missed at a cost of 1 a unit. Nothing else costs."""
        rows = len(self.row_lower)
        misses = sparse.eye_array(rows, format="csr")
        return replace(
            self,
            objective=np.append(np.zeros_like(self.objective), -np.ones(2 * rows)),
            matrix=sparse.hstack([self.matrix, misses, -misses], format="csr"),
            lower=np.append(self.lower, np.zeros(2 * rows)),
            upper=np.append(self.upper, np.full(2 * rows, np.inf)),
            integer=np.append(self.integer, np.zeros(2 * rows, dtype=bool)),
        )

    @cached_property
    def entry_rows(self) -> Ints:
        """The row of each entry in `matrix.data`."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.matrix.indptr))

    def may_bind(self) -> Bools:
        """The rows that some point within the columns' bounds breaks."""
        columns, count = self.matrix.indices, len(self.row_lower)
        ends = self.matrix.data * np.array([self.lower[columns], self.upper[columns]])
        least, most = (add_up(self.entry_rows, own, count) for own in (ends.min(axis=0), ends.max(axis=0)))
        return np.asarray((least < self.row_lower) | (most > self.row_upper))

    def room(self, values: Floats) -> tuple[Floats, Floats]:
        """How far each row is above its lower side at this point, and how far below its upper one."""
        terms = exact.products(self.matrix.data, values[self.matrix.indices])
        total, lost = exact.sums(self.entry_rows, terms, len(self.row_lower))
        return (total - self.row_lower) + lost, (self.row_upper - total) - lost

    def row_sizes(self, values: Floats) -> Floats:
        """The sizes of each row's terms at this point, added up. Rounding is relative to them."""
        return add_up(self.entry_rows, np.abs(self.matrix.data * values[self.matrix.indices]), len(self.row_lower))

    def usable(self, layers: Floats) -> Floats:
        """The prices, with 0 for those that charge for a side that the row lacks."""
        sides = np.where(layers.sum(axis=0) > 0, self.row_upper, self.row_lower)
        return np.where(np.isfinite(sides), layers, 0.0)

    def gains(self, layers: Floats) -> Floats:
        """What a unit more of each column earns, once it has paid for the rows that it uses at these prices."""
        count, charges = len(self.objective), exact.products(layers[:, self.entry_rows], self.matrix.data)
        charged, lost = exact.sums(self.matrix.indices, charges, count)
        return np.asarray((self.objective - charged) - lost)

    def cut(self, prices: Prices, held: int = 0) -> Cut:
        """A bound on the optimum, as a function of the first `held` columns. It is true for any prices.

        Each row is dropped, and charged for at its price instead. For max 3y with y ≤ 2x and 0 ≤ y ≤ 9, the price 3
        leaves y nothing to gain and gives 6x, and the price 0 gives 27.
        """
        layers = self.usable(prices.layers)
        sides = np.nan_to_num(np.where(layers.sum(axis=0) > 0, self.row_upper, self.row_lower), posinf=0, neginf=0)
        refund, gains = exact.dot(layers, sides), self.gains(layers)
        best = np.where(gains > 0, self.upper, self.lower)
        best = np.where(np.isinf(best) & (np.abs(gains) <= prices.noise), 0.0, best)
        if np.isinf(best[held:]).any():
            return Cut(math.inf, np.zeros(held))
        reach = np.append(np.maximum(-self.lower[:held], self.upper[:held]), np.abs(best[held:]))
        error = summing_error(abs(refund) + float(np.abs(gains) @ reach), held)
        return Cut(math.fsum([refund, *(gains * best)[held:].tolist(), error]), gains[:held])

    def digest(self) -> str:
        """The same for equal models."""
        matrix, total = self.matrix, hashlib.sha256(repr(self.matrix.shape).encode())
        sides = (self.row_lower, self.row_upper, self.lower, self.upper)
        for part in (self.objective, matrix.data, matrix.indices, matrix.indptr, *sides, self.integer):
            total.update((np.asarray(part, dtype=float) + 0.0).tobytes())
        return total.hexdigest()[:32]
