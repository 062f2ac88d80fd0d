"""Array types, and the few index tricks that several layers need."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def expand_ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenate ranges; return the range that each member came from, and the members.

    >>> [part.tolist() for part in expand_ranges(np.array([5, 0]), np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [5, 6, 0, 1, 2]]
    """
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]


def offsets(counts: Ints | Bools) -> Ints:
    """Where each of several consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def add_up(bins: Ints, amounts: Floats, size: int) -> Floats:
    """The sum of the amounts in each of `size` bins."""
    return np.bincount(bins, amounts, minlength=size).astype(np.float64, copy=False)


def add_on_ranges(changes: Floats, first: Ints, last: Ints, amounts: Floats) -> None:
    """Add amounts to the positions first … last - 1 of an array that is kept as its differences."""
    amounts = np.where(first < last, amounts, 0.0)
    changes += add_up(first, amounts, len(changes)) - add_up(last, amounts, len(changes))


def merged_rows(rows: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The distinct rows, and the total weight of each."""
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    return distinct, add_up(which.ravel(), weights, len(distinct))
