"""A user's model in arrays, and the bound that any prices on its rows prove."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.core.arrays import Bools, Floats, add_up
from gftpl_mip.core.precision import summing_error

_DUAL_NOISE = 1e-9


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

    def may_bind(self) -> Bools:
        """The rows that some point within the columns' bounds breaks."""
        entries, count = self.matrix.tocoo(), len(self.row_lower)
        ends = entries.data * np.array([self.lower[entries.col], self.upper[entries.col]])
        least, most = add_up(entries.row, ends.min(axis=0), count), add_up(entries.row, ends.max(axis=0), count)
        return np.asarray((least < self.row_lower) | (most > self.row_upper))

    def cut(self, prices: Floats, held: int = 0) -> Cut:
        """A bound on the optimum, as a function of the first `held` columns. It is true for any prices.

        Each row is dropped, and charged for at its price instead. For max 3y with y ≤ 2x and 0 ≤ y ≤ 9, the price 3
        leaves y nothing to gain and gives 6x, and the price 0 gives 27.
        """
        sides = np.where(prices > 0, self.row_upper, self.row_lower)
        prices = np.where(np.isfinite(sides), prices, 0.0)
        refunds = prices[prices != 0] * sides[prices != 0]
        gains = self.objective - prices @ self.matrix
        sizes = np.abs(self.objective) + np.abs(prices) @ abs(self.matrix)
        best = np.where(gains > 0, self.upper, self.lower)
        is_noise = np.isinf(best) & (np.abs(gains) <= _DUAL_NOISE * sizes)  # a basic column, whose true gain is 0
        best = np.where(is_noise, 0.0, best)
        if np.isinf(best[held:]).any():
            return Cut(math.inf, np.zeros(held))
        reach = np.append(np.maximum(-self.lower[:held], self.upper[:held]), np.abs(best[held:]))
        error = summing_error(float(np.abs(refunds).sum() + sizes @ reach), len(prices) + len(gains))
        return Cut(math.fsum([*refunds.tolist(), *(gains * best)[held:].tolist(), error]), gains[:held])

    def digest(self) -> str:
        """The same for equal models."""
        matrix, total = self.matrix, hashlib.sha256(repr(self.matrix.shape).encode())
        sides = (self.row_lower, self.row_upper, self.lower, self.upper)
        for part in (self.objective, matrix.data, matrix.indices, matrix.indptr, *sides, self.integer):
            total.update((np.asarray(part, dtype=float) + 0.0).tobytes())
        return total.hexdigest()[:32]
