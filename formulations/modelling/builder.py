"""Building a model from whole arrays of columns and rows at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.formulations.modelling.model import Advice, Model, Names
from gftpl_mip.limits import MAX_NONZEROS, require_at_most
from gftpl_mip.processes.deadline import checkpoint

Kind: TypeAlias = Literal["continuous", "implied", "integer"]
"""An implied integer is continuous, but can be made integer without changing the optimum."""
ZERO, ONE = -1, -2
"""Stand-ins for a column whose value is already known. The builder folds them into the constants."""


def require_room(nonzeros: float) -> None:
    """Refuse a model that would be too large. Call this with an estimate before making any big array."""
    checkpoint()
    remedy = "Use --oracle local-search, or fewer prices or rounds."
    require_at_most(nonzeros, MAX_NONZEROS, "nonzeros in the MIP", remedy)


class ModelBuilder:
    """Collects a maximisation. Keep money out of the rows, or divide it by a typical amount first."""

    def __init__(self) -> None:
        self.column_count = 0
        self._row_count = 0
        self._nonzeros = 0
        self._constant = 0.0
        self._columns: list[tuple[Floats, Floats, Floats]] = []
        self._rows: list[tuple[Floats, Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._objective: list[tuple[Ints, Floats]] = []
        self._column_names: list[tuple[str | Names, int]] = []
        self._row_names: list[tuple[str | Names, int]] = []

    def add_columns(
        self,
        name: str | Names,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        kind: Kind = "continuous",
    ) -> Ints:
        """Add columns and return their numbers. A plain `name` is numbered: name_0, name_1, …"""
        checkpoint()
        code = ("continuous", "implied", "integer").index(kind)
        self._columns.append((_spread(lower, count), _spread(upper, count), _spread(code, count)))
        self._column_names.append((name, count))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_mixed_columns(self, names: Names, lower: Floats, upper: Floats, integer: Bools) -> Ints:
        """Add columns of which some are integer and the rest continuous."""
        columns = self.add_columns(names, len(integer), lower=lower, upper=upper)
        self._columns[-1] = (lower, upper, np.where(integer, 2.0, 0.0))
        return columns

    def add_objective(self, columns: ArrayLike, coefficients: ArrayLike) -> None:
        columns, coefficients = (part.ravel() for part in np.broadcast_arrays(columns, coefficients))
        self._constant += float(coefficients[columns == ONE].sum())
        self._objective.append((columns[columns >= 0].astype(np.int64), coefficients[columns >= 0]))

    def add_rows(
        self,
        name: str | Names,
        terms: Sequence[tuple[ArrayLike, ArrayLike]],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add rows of one shape. Each term is (coefficient, column), with one entry a row or one for all."""
        flat = [part.ravel() for part in np.broadcast_arrays(*(part for term in terms for part in term))]
        rows = np.arange(len(flat[0]))
        entries = [(rows, flat[at + 1], flat[at]) for at in range(0, len(flat), 2)]
        self.add_sparse_rows(name, len(rows), entries, lower=lower, upper=upper)

    def add_sparse_rows(
        self,
        name: str | Names,
        count: int,
        entries: Iterable[tuple[Any, Any, Any]],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        lazy: ArrayLike = False,
    ) -> None:
        """Add `count` rows from blocks of (row from 0, column, coefficient). Repeated entries add up."""
        known = np.zeros(count)
        for block in entries:
            rows, columns, coefficients = (part.ravel() for part in np.broadcast_arrays(*block))
            self._nonzeros += len(rows)
            require_room(self._nonzeros)
            rows, columns, live = rows.astype(np.int64), columns.astype(np.int64), columns >= 0
            known += add_up(rows[columns == ONE], coefficients[columns == ONE], count)
            self._entries.append((rows[live] + self._row_count, columns[live], coefficients[live]))
        self._rows.append((_spread(lower, count) - known, _spread(upper, count) - known, _spread(lazy, count)))
        self._row_names.append((name, count))
        self._row_count += count

    def build(self, advice: Advice = "none", *, tidy: bool = True) -> Model:
        """The model, without the rows that the columns' bounds already satisfy. `tidy` takes tiny numbers for 0."""
        lower, upper, kinds = _joined(self._columns, 3)
        row_lower, row_upper, lazy = _joined(self._rows, 3)
        rows, columns, coefficients = _joined(self._entries, 3)
        matrix = sparse.csr_array(
            (coefficients, (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self._row_count, self.column_count),
        )
        matrix.data[np.abs(matrix.data) < 1e-14 * tidy] = 0
        matrix.eliminate_zeros()
        paid, pay = _joined(self._objective, 2)
        model = Model(
            objective=add_up(paid.astype(np.int64), pay, self.column_count),
            constant=self._constant,
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lazy=lazy > 0,
            lower=lower,
            upper=upper,
            integer=kinds == 2,
            implied_integer=kinds == 1,
            column_names=lambda: _spelled(self._column_names),
            row_names=lambda: _spelled(self._row_names),
            advice=advice,
        )
        return model.rows(model.may_bind(1e-12 * tidy))


def _spread(value: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(value, dtype=float).ravel(), (count,))


def _joined(blocks: Sequence[Sequence[ArrayLike]], width: int) -> list[Floats]:
    return [np.concatenate([np.zeros(0), *(block[at] for block in blocks)]) for at in range(width)]


def _spelled(blocks: Iterable[tuple[str | Names, int]]) -> Iterator[str]:
    for name, count in blocks:
        yield from (f"{name}_{at}" for at in range(count)) if isinstance(name, str) else name()
