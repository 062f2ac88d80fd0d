"""A mixed-integer program in sparse arrays, tied to no solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from gftpl_mip.core.arrays import Bools, Floats, Ints

Names: TypeAlias = Callable[[], Iterable[str]]
"""Readable names, made only when a model is exported. They may hold any of the user's text."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """Maximise `objective @ x + constant` with `row_lower ≤ matrix @ x ≤ row_upper`, `lower ≤ x ≤ upper`."""

    objective: Floats
    constant: float
    matrix: sparse.csr_array[np.float64]
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    implied_integer: Bools
    """Continuous columns that can be made integer without changing the optimum."""
    column_names: Names
    row_names: Names
    tight: bool = False
    """The linear relaxation is close and a start is given: cuts, restarts and heuristics only cost time."""

    def relaxed(self) -> Model:
        """The linear relaxation."""
        nothing = np.zeros_like(self.integer)
        return replace(self, integer=nothing, implied_integer=nothing)

    def with_row(self, name: str, columns: Ints, coefficients: Floats, lower: float, upper: float) -> Model:
        row = sparse.csr_array(
            (coefficients, (np.zeros_like(columns), columns)), shape=(1, len(self.objective))
        )
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, row], format="csr")),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            row_names=lambda: [*self.row_names(), name],
        )
