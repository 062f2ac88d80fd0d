"""Prices for many alike linear programs from GLOP, which goes on from one's basis to the next. They are not checked."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear

_SETTINGS = "use_preprocessing:false use_dual_simplex:true max_number_of_iterations:100000"


def row_prices(models: Iterable[Linear]) -> Iterator[Floats | None]:
    """None for a model whose relaxation has no optimum. Call this only in a worker."""
    loaded = None
    for model in models:
        if loaded is None or not loaded.changed_to(model):
            loaded = _Loaded(model)
        yield loaded.prices()


class _Loaded:
    def __init__(self, model: Linear) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(_SETTINGS)
        solver.Objective().SetMaximization()
        self._columns = [solver.NumVar(0, 0, "") for _ in model.objective]
        self._rows = [solver.Constraint(0, 0) for _ in model.row_lower]
        self._model = model
        self._load(model, [np.nan] * 6)

    def changed_to(self, model: Linear) -> bool:
        """False if its entries stand elsewhere."""
        old, new = self._model.matrix, model.matrix
        if old.shape != new.shape or not all(map(np.array_equal, (old.indptr, old.indices), (new.indptr, new.indices))):
            return False
        self._load(model, _numbers(self._model))
        self._model = model
        return True

    def _load(self, model: Linear, old: list[Any]) -> None:
        costs, entries, *sides = (own != before for own, before in zip(_numbers(model), old, strict=True))
        for at in np.flatnonzero(costs).tolist():
            self._solver.Objective().SetCoefficient(self._columns[at], model.objective[at])
        for at in np.flatnonzero(entries).tolist():
            row, column = self._rows[model.entry_rows[at]], self._columns[model.matrix.indices[at]]
            row.SetCoefficient(column, model.matrix.data[at])
        for at in np.flatnonzero(sides[0] | sides[1]).tolist():
            self._rows[at].SetBounds(model.row_lower[at], model.row_upper[at])
        for at in np.flatnonzero(sides[2] | sides[3]).tolist():
            self._columns[at].SetBounds(model.lower[at], model.upper[at])

    def prices(self) -> Floats | None:
        if self._solver.Solve() != self._solver.OPTIMAL:
            return None
        return np.array([row.dual_value() for row in self._rows], dtype=float)


def _numbers(model: Linear) -> list[Any]:
    return [model.objective, model.matrix.data, model.row_lower, model.row_upper, model.lower, model.upper]
