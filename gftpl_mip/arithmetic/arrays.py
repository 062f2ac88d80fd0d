"""Array types, and the few index tricks that several layers need."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


class GrowingArray:
    """An array that is extended at the cost of what is added. Adding never changes an earlier view of its `values`.

    >>> grown = GrowingArray(np.array([1, 2]))
    >>> grown.extend([3])
    >>> grown.values.tolist()
    [1, 2, 3]
    """

    def __init__(self, values: NDArray[Any]) -> None:
        self._room, self._size = values, len(values)

    def __len__(self) -> int:
        return self._size

    @property
    def values(self) -> NDArray[Any]:
        return self._room[: self._size]

    def extend(self, more: NDArray[Any] | list[float]) -> None:
        size = self._size + len(more)
        if size > len(self._room):
            room = np.empty(size + self._size, self._room.dtype)
            room[: self._size], self._room = self.values, room
        self._room[self._size : size], self._size = more, size


def expand_ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenate ranges; return the range that each member came from, and the members.

    >>> [part.tolist() for part in expand_ranges(np.array([5, 0]), np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [5, 6, 0, 1, 2]]
    """
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) + (starts - np.add.accumulate(counts) + counts)[owners]


def offsets(counts: Ints | Bools) -> Ints:
    """Where each of several consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=starts[1:])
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


def every_choice(shape: Sequence[int]) -> Ints:
    """One a row, as `itertools.product` lists them."""
    return np.indices(shape, dtype=np.int64).reshape(len(shape), math.prod(shape)).T
