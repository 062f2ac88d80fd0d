"""The mean of several rounds' models: each coefficient, bound and side is averaged under its names."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.written import Written


def mean_model(weighted: Iterable[tuple[float, Written]]) -> Written:
    """A number that never varies stays exactly as it is. Raises `InputError` if the models' rows are not the same."""
    weights, models = zip(*weighted, strict=True)
    first, shares = models[0], np.array(weights) / sum(weights)
    position = {name: at for at, name in enumerate(dict.fromkeys(name for one in models for name in one.names))}
    fields = np.full((4, len(models), len(position)), np.nan)  # a column that a round lacks has no bounds to count
    sides, matrices = np.zeros((2, len(models), len(first.row_names))), []
    for number, one in enumerate(models):
        own, columns, rows = one.linear, np.array([position[name] for name in one.names]), _rows_as_in(first, one)
        fields[:, number, columns] = own.objective, own.lower, own.upper, own.integer
        sides[:, number] = own.row_lower[rows], own.row_upper[rows]
        cells = own.matrix.data, columns[own.matrix.indices], own.matrix.indptr
        matrices.append(sparse.csr_array(cells, (len(rows), len(position)))[rows].sorted_indices())
    matrix = sum((share * (one - matrices[0]) for share, one in zip(shares, matrices, strict=True)), matrices[0])
    objective, lower, upper, *row_sides = (
        _mean(own, shares) for own in (np.nan_to_num(fields[0]), *fields[1:3], *sides)
    )
    linear = Linear(objective, matrix, row_sides[0], row_sides[1], lower, upper, np.nanmin(fields[3], axis=0) > 0)
    constant = float(shares @ [one.constant for one in models])
    return Written(list(position), first.row_names, linear, constant, first.minimises).tidied()


def _rows_as_in(first: Written, other: Written) -> Ints:
    if other.row_names == first.row_names:
        return np.arange(len(first.row_names))
    if sorted(other.row_names) != sorted(set(first.row_names)):
        differing = set(other.row_names) ^ set(first.row_names)
        raise InputError(f"not every round has the rows {listing(sorted(differing))}")
    position = {name: at for at, name in enumerate(other.row_names)}
    return np.array([position[name] for name in first.row_names], dtype=np.int64)


def _mean(table: Floats, shares: Floats) -> Floats:
    """Of each column, without its NaNs."""
    least, most = np.nanmin(table, axis=0), np.nanmax(table, axis=0)
    mean = np.nansum(shares[:, None] * table, axis=0) / (shares @ ~np.isnan(table))
    return np.asarray(np.where(least == most, least, mean))
