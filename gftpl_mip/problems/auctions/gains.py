"""What each name would gain at each of its prices, with the other prices held still.

Caution weighs these gains against their noise, and local search follows them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gftpl_mip.arithmetic.arrays import Floats, GrowingArray, Ints, offsets
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.game.history import History

Rounds: TypeAlias = tuple[Ints, Floats, Ints, Floats, Ints]
"""Each round's first entry and weight; then each entry's name, amount and mark. An entry is a bid, or an item."""
PriceRows: TypeAlias = tuple[Ints, Floats, Floats]
"""Where each name's list starts, all the lists end to end, and each name's present price."""


class PriceBoard:
    """Names with their lists and their present prices. A name keeps its number when others join."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.number_of: dict[str, int] = {}
        self._first, self._listed = GrowingArray(np.zeros(1, dtype=np.int64)), GrowingArray(np.zeros(0))
        self._chosen, self._prices = GrowingArray(np.zeros(0, dtype=np.int64)), GrowingArray(np.zeros(0))

    @property
    def first(self) -> Ints:
        """Where each name's list starts in `listed`, and then where the last one ends."""
        return self._first.values

    @property
    def listed(self) -> Floats:
        return self._listed.values

    @property
    def chosen(self) -> Ints:
        """Each name's present price, as a position in `listed`."""
        return self._chosen.values

    @property
    def prices(self) -> Floats:
        return self._prices.values

    def admit(self, names: Sequence[str], lists: Sequence[Floats]) -> None:
        """Add those that are new, at their lowest price."""
        new = {name: listed for name, listed in zip(names, lists, strict=True) if name not in self.number_of}
        self.number_of |= {name: number for number, name in enumerate(new, len(self.names))}
        self.names += new
        starts = self.first[-1] + offsets(np.array([len(listed) for listed in new.values()], dtype=np.int64))
        self._first.extend(starts[1:])
        self._listed.extend(np.concatenate([[], *new.values()]))
        self._chosen.extend(starts[:-1])
        self._prices.extend(self.listed[starts[:-1]])

    def choose(self, positions: Ints) -> None:
        self.chosen[:], self.prices[:] = positions, self.listed[positions]

    def numbers(self, names: Iterable[str]) -> Ints:
        return np.array([self.number_of[name] for name in names], dtype=np.int64)


class GainCounter(ABC):
    """Rounds kept in arrays that can grow, and what any of them pay at every price on a board."""

    def __init__(self, board: PriceBoard) -> None:
        self.board = board
        self.starts, self.weights = array("q", [0]), array("d")
        self.names, self._amounts, self._marks = array("q"), array("d"), array("q")
        self.contested = False
        """Some round has several entries, so that one price can affect another's gains."""

    @abstractmethod
    def store(self, history: History[Any]) -> None:
        """Append these rounds, through `_append` or `_extend`."""

    @abstractmethod
    def _kernel(self, steps: int) -> Callable[[Rounds, Ints, PriceRows, int, float, Floats, Floats], float]:
        """The loop of `count`, in the form that suits so many steps."""

    def count(self, rounds: Ints, moved: int, sign: float, gains: Floats, squares: Floats) -> float:
        """For the rounds with these numbers: add `sign` times each price's gain to one table and its square to the
        other, unless that is empty, and return their value. It may skip rounds in which `moved` cannot matter."""
        board, stored = self.board, (self.starts, self.weights, self.names, self._amounts, self._marks)
        rows = board.first, board.listed, board.prices
        kernel = self._kernel(5 * len(rounds) * len(rows[1]) // max(1, len(board.names)))
        arrays: Any = tuple([np.frombuffer(one, one.typecode) for one in stored])
        return float(kernel(arrays, rounds, rows, moved, sign, gains, squares))

    def gains_and_squares(self) -> tuple[Floats, Floats]:
        """For each price, the sums over the rounds of what it earns more than the present one, and of its square."""
        gains, squares = np.zeros((2, len(self.board.listed)))
        self.count(np.arange(len(self.weights)), -1, 1.0, gains, squares)
        return gains, squares

    def _append(self, weight: float, names: Iterable[int], amounts: Iterable[float], marks: Iterable[int] = ()) -> None:
        self.names.extend(names)
        self._amounts.extend(amounts)
        self._marks.extend(marks)
        self.weights.append(weight)
        self.contested |= len(self.names) - self.starts[-1] > 1
        self.starts.append(len(self.names))

    def _extend(self, starts: Ints, weights: Floats, names: Ints, amounts: Floats) -> None:
        self.contested = self.contested or bool((starts[1:] - starts[:-1] > 1).any())
        _grow(self.starts, starts[1:] + len(self.names))
        for stored, more in ((self.weights, weights), (self.names, names), (self._amounts, amounts)):
            _grow(stored, more)


@LeanKernel
def is_repeat(names: Ints, top: int, entry: int) -> bool:
    """Whether the entry's name has come before in the round whose entries begin at `top`."""
    earlier = top
    while names[earlier] != names[entry]:
        earlier += 1
    return earlier < entry


def _grow(stored: array[Any], more: ArrayLike) -> None:
    stored.frombytes(np.asarray(more, dtype=stored.typecode).tobytes())
