"""A model as solvers and files take it: with a constant, names and hints."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.processes.deadline import checkpoint

Advice: TypeAlias = Literal["none", "branch", "cut", "search"]
SENSE_LETTERS = {"<": "L", ">": "G", "=": "E"}
"""The senses of `Model.one_sided`, as MPS files and some solvers write them."""

Names: TypeAlias = Callable[[], Iterable[str]]
"""Readable names, made only when a model is exported. They may hold any of the user's text."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Linear):
    """Maximise `objective @ x + constant` with `row_lower ≤ matrix @ x ≤ row_upper`, `lower ≤ x ≤ upper`.

    This is what a `Solver` is given. `matrix` is a sparse array, and `integer` marks the columns that must be whole. A
    solver may ignore the other fields, which are names and hints.
    """

    constant: float
    implied_integer: Bools
    """Continuous columns that can be made integer without changing the optimum."""
    lazy: Bools
    """Rows that seldom bind. They may be left out until a solution comes close to breaking them."""
    column_names: Names
    row_names: Names
    advice: Advice = "none"
    """What pays, given a good start.

    "branch": the relaxation is close, so cuts and heuristics only cost time. "cut": cuts at the root close most
    of the gap, but restarts and dives do not help. "search": the relaxation is weak and cuts do not mend it.
    """

    def __getstate__(self) -> dict[str, Any]:
        """The names are spelled out, since the functions that make them cannot be pickled."""
        names = {"column_names": list(self.column_names()), "row_names": list(self.row_names())}
        return vars(self) | {key: partial(list, spelled) for key, spelled in names.items()}

    def relaxed(self) -> Model:
        """The linear relaxation."""
        nothing = np.zeros_like(self.integer)
        return replace(self, integer=nothing, implied_integer=nothing)

    def filled(self, start: Floats) -> Floats:
        """A start with more of its NaNs filled: those that the rows pin down, or that no other NaN affects."""
        entries, start = self.matrix.tocoo(), start.copy()
        while (unknown := np.isnan(start)).any():
            checkpoint()
            rest = self.matrix @ np.where(unknown, 0.0, start)
            live = unknown[entries.col]
            rows, columns, data = entries.row[live], entries.col[live], entries.data[live]
            alone = np.bincount(rows, minlength=len(rest))[rows] == 1
            ends = np.sort([(side[rows] - rest[rows]) / data for side in (self.row_lower, self.row_upper)], 0)
            lower, upper = self.lower.copy(), self.upper.copy()
            np.maximum.at(lower, columns[alone], ends[0, alone])
            np.minimum.at(upper, columns[alone], ends[1, alone])
            free = ~self.integer & (np.bincount(columns[~alone], minlength=len(start)) == 0)
            settled = unknown & (free | (upper - lower < 1e-9))
            if not settled.any():
                break
            best = np.clip(np.where(self.objective > 0, upper, lower), self.lower, self.upper)
            start[settled] = np.where(self.integer, np.round(best), best)[settled]
        return start

    def one_sided(self) -> tuple[sparse.csr_array, list[str], Floats, Ints]:
        """The rows as matrix, senses ("<", ">" or "="), right-hand sides and the row that each came from."""
        equal = self.row_lower == self.row_upper
        sides = {"=": equal, "<": ~equal & (self.row_upper < np.inf), ">": ~equal & (self.row_lower > -np.inf)}
        rows = np.concatenate([np.flatnonzero(chosen) for chosen in sides.values()])
        senses = [sense for sense, chosen in sides.items() for _ in range(chosen.sum())]
        right = np.where(np.array(senses) == ">", self.row_lower[rows], self.row_upper[rows])
        return self.matrix[rows], senses, right, rows

    def slack(self, values: Floats) -> Floats:
        """How far each row is from its nearer side; negative where it is broken."""
        rows = self.matrix @ values
        return np.asarray(np.minimum(rows - self.row_lower, self.row_upper - rows))

    def rows(self, kept: Bools) -> Self:
        return replace(super().rows(kept), lazy=self.lazy[kept], row_names=lambda: compress(self.row_names(), kept))

    def with_row(self, name: str, columns: Ints, coefficients: Floats, lower: float, upper: float) -> Model:
        row = sparse.csr_array((coefficients, (np.zeros_like(columns), columns)), shape=(1, len(self.objective)))
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, row], format="csr")),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            lazy=np.append(self.lazy, False),
            row_names=lambda: [*self.row_names(), name],
        )
