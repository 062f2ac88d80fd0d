"""A mixed-integer program in sparse arrays: a user's round, or what a formulation builds."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up

_HUGE = 1e9  # beside a total of this size, a small term may be lost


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

    def rows(self, kept: Bools) -> Self:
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

    def with_rows_of(self, other: Linear) -> Self:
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

    def starting_with(self, values: Floats) -> Linear:
        """With the first columns fixed at these values."""
        rest = slice(len(values), None)
        return replace(self, lower=np.append(values, self.lower[rest]), upper=np.append(values, self.upper[rest]))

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

    def may_bind(self, by: float = 0.0) -> Bools:
        """The rows that some point within the columns' bounds breaks, by more than this."""
        columns, count = self.matrix.indices, len(self.row_lower)
        ends = self.matrix.data * np.array([self.lower[columns], self.upper[columns]])
        least, most = (add_up(self.entry_rows, own, count) for own in (ends.min(axis=0), ends.max(axis=0)))
        binds = (least < self.row_lower - by) | (most > self.row_upper + by)
        for side, own, sign in ((self.row_lower, least, 1), (self.row_upper, most, -1)):
            for row in np.flatnonzero(~binds & np.isfinite(side) & (np.abs(own) > _HUGE)).tolist():
                entries = slice(*self.matrix.indptr[row : row + 2])
                factors, used = self.matrix.data[entries], columns[entries]
                point = np.where(sign * factors > 0, self.lower[used], self.upper[used])
                binds[row] = sign * exact.dot(np.append(factors, -1), np.append(point, side[row])) < -by
        return np.asarray(binds)

    def room(self, values: Floats) -> tuple[Floats, Floats]:
        """How far each row is above its lower side at this point, and how far below its upper one."""
        terms = exact.products(self.matrix.data, values[self.matrix.indices])
        total, lost = exact.sums(self.entry_rows, terms, len(self.row_lower))
        return (total - self.row_lower) + lost, (self.row_upper - total) - lost

    @cached_property
    def in_two(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """The whole coefficients, the others, and the size of each side that is not whole.

        Only the last two can have been rounded. 10¹⁵ - 10¹⁵ + 0.4 is no tie with 0, though 0.1 + 0.2 is one with 0.3.
        """
        own = self.matrix
        is_whole = own.data == np.round(own.data)
        whole, rest = (
            sparse.csr_array((own.data * kept, own.indices, own.indptr), own.shape) for kept in (is_whole, ~is_whole)
        )
        return whole, rest, self.rounded_sides()

    def rounded_sides(self) -> Floats:
        sides = np.array([self.row_lower, self.row_upper])
        return np.asarray(np.where(sides == np.round(sides), 0.0, np.abs(sides)).max(axis=0, initial=0))

    def digest(self) -> str:
        """The same for equal models."""
        matrix, total = self.matrix, hashlib.sha256(repr(self.matrix.shape).encode())
        sides = (self.row_lower, self.row_upper, self.lower, self.upper)
        for part in (self.objective, matrix.data, matrix.indices, matrix.indptr, *sides, self.integer):
            total.update((np.asarray(part, dtype=float) + 0.0).tobytes())
        return total.hexdigest()[:32]
