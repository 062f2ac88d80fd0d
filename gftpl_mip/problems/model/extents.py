"""How far a model's columns can go: as far as its rows prove, and roughly."""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, add_up
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.problems.model.refining import relaxation

COUNTLESS = 2**53
"""Stands for the number of values of a decision that cannot be listed, so that no table is made of them."""
LARGEST = 10**9
"""Beyond it, a solver cannot tell a whole number from its neighbours."""
_PASSES, _NEARLY_WHOLE = 3, 1e-6
_HARMLESS = 1e-13  # a share of a bound, far within what a solver or a check of the rows can see


def value_counts(model: Linear) -> tuple[int, ...]:
    """For each column."""
    listed = model.integer & (np.maximum(-model.lower, model.upper) <= LARGEST)
    return tuple(np.where(listed, model.upper - model.lower + 1, COUNTLESS).astype(np.int64).tolist())


def with_implied_bounds(model: Linear) -> Linear:
    """Each missing bound that the rows imply is filled in: from one row if it can be, and else from all together."""
    if np.isfinite([model.lower, model.upper]).all():
        return model
    for _ in range(_PASSES):
        model = _mirrored(_capped_by_rows(_mirrored(_capped_by_rows(model))))
    return _mirrored(_capped_by_programs(_mirrored(_capped_by_programs(model))))


def _mirrored(model: Linear) -> Linear:
    """With every column negated, so that what finds upper bounds finds the lower ones."""
    return replace(model, matrix=-model.matrix, lower=0.0 - model.upper, upper=0.0 - model.lower)


def _blocking_sides(model: Linear) -> Floats:
    """For each entry, the side that its row moves towards as its column rises."""
    return np.where(model.matrix.data > 0, model.row_upper[model.entry_rows], model.row_lower[model.entry_rows])


def _capped_by_rows(model: Linear) -> Linear:
    """x + 2 y ≤ 7 with x ≥ 1 gives y ≤ 3."""
    factors, columns, rows = model.matrix.data, model.matrix.indices, model.entry_rows
    terms, count = factors * np.array([model.lower[columns], model.upper[columns]]), len(model.row_lower)

    def of_the_others(own: Floats) -> Floats:
        is_endless, finite = np.isinf(own), np.where(np.isinf(own), 0.0, own)
        has_endless = add_up(rows, is_endless.astype(float), count)[rows] > is_endless
        return np.where(has_endless, np.nan, add_up(rows, finite, count)[rows] - finite)

    sides = _blocking_sides(model)
    used = np.where(factors > 0, of_the_others(terms.min(axis=0)), of_the_others(terms.max(axis=0)))
    sizes = add_up(rows, np.nan_to_num(np.abs(terms), posinf=0.0).sum(axis=0), count)[rows] + np.abs(sides)
    caps, errors = (sides - used) / factors, summing_error(1.0, len(model.lower)) * sizes / np.abs(factors)
    upper = np.full(len(model.upper), np.inf)
    is_fine = (caps == np.round(caps)) | (errors <= _HARMLESS * np.abs(caps))
    np.fmin.at(upper, columns, np.where(is_fine, caps, caps + errors))
    return _capped(model, upper)


def _capped_by_programs(model: Linear) -> Linear:
    blocked = np.unique(model.matrix.indices[np.isfinite(_blocking_sides(model))])
    upper = np.full(len(model.upper), np.inf)
    for column in blocked[np.isinf(model.upper[blocked])].tolist():
        found = relaxation(replace(model, objective=(np.arange(len(upper)) == column).astype(float)))
        upper[column] = found.earned + found.doubt if found.status == "optimal" else np.inf
    return _capped(model, upper)


def _capped(model: Linear, upper: Floats) -> Linear:
    """Bounds that cross would show the rows to be infeasible, which is for others to say."""
    upper = np.maximum(model.lower, np.where(model.integer, np.floor(upper + _NEARLY_WHOLE), upper))
    return replace(model, upper=np.where(np.isinf(model.upper), upper, model.upper) + 0.0)


def rough_ends(model: Linear) -> Floats:
    """Roughly the least and the most of each column. One with no bound is taken to reach its rows' size."""
    entries = model.matrix.tocoo()
    ends, sides = np.array([model.lower, model.upper]), np.array([model.row_lower, model.row_upper])
    reach = np.nan_to_num(np.abs(ends), posinf=0.0).max(axis=0)
    row_sizes = abs(model.matrix) @ reach + np.nan_to_num(np.abs(sides), posinf=0.0).max(axis=0)
    np.maximum.at(reach, entries.col, row_sizes[entries.row] / np.abs(entries.data))
    return np.where(np.isfinite(ends), ends, np.copysign(reach, ends))
