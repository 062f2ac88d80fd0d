"""What each name would earn at each of its prices, with the other prices held still, kept up to date round by round.

A new round changes only the rows of its own names. When one price moves, only the rounds that hold its name are
added up again. Neither step reads the rest of the history.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.components import grouped

Rounds: TypeAlias = tuple[Ints, Floats, Ints, Floats, Ints]
"""Each round's first entry and weight; then each entry's name, amount and mark. An entry is a bid, or an item."""
PriceRows: TypeAlias = tuple[Ints, Floats, Floats]
"""Where each name's list starts, all the lists end to end, and each name's present price."""


class PriceBoard:
    """Names with their lists and their present prices. A name keeps its number when others join."""

    def __init__(self) -> None:
        self.number_of: dict[str, int] = {}
        self.first, self.listed = np.zeros(1, dtype=np.int64), np.zeros(0)
        self.chosen = np.zeros(0, dtype=np.int64)
        """Each name's present price, as a position in `listed`."""
        self.prices = np.zeros(0)

    def admit(self, names: Sequence[str], lists: Sequence[Floats]) -> None:
        """Add those that are new, at their lowest price."""
        new = {name: listed for name, listed in zip(names, lists, strict=True) if name not in self.number_of}
        self.number_of |= {name: number for number, name in enumerate(new, len(self.number_of))}
        starts = self.first[-1] + offsets(np.array([len(listed) for listed in new.values()], dtype=np.int64))
        self.first, self.listed = np.append(self.first, starts[1:]), np.concatenate([self.listed, *new.values()])
        self.choose(np.append(self.chosen, starts[:-1]))

    def choose(self, positions: Ints) -> None:
        self.chosen, self.prices = positions, self.listed[positions]

    def numbers(self, names: Iterable[str]) -> Ints:
        return np.array([self.number_of[name] for name in names], dtype=np.int64)


class Tally(ABC):
    """Some rounds, and what they pay at every price on a board."""

    def __init__(self, board: PriceBoard) -> None:
        self.board = board
        self.gains = np.zeros(0)
        """For each price on the board, the value if its name alone moved there, up to one constant a name."""
        self.value = 0.0
        self._starts, self._weights = array("q", [0]), array("d")
        self._names, self._amounts, self._marks = array("q"), array("d"), array("q")
        self._rounds_of: dict[int, array[int]] = defaultdict(partial(array, "q"))
        self._indexed = 0
        self._contested = False  # some round has several entries, so that one price can affect another's gains

    @abstractmethod
    def store(self, history: History[Any]) -> None:
        """Append these rounds, through `_append` or `_extend`."""

    @abstractmethod
    def _kernel(self, steps: int) -> Callable[[Rounds, Ints, PriceRows, int, float, Floats, Floats], float]:
        """For the rounds with these numbers: add `sign` times each price's gain to one table and its square to the
        other, unless that is empty, and return their value. It may skip rounds in which `moved` cannot matter."""

    def add(self, history: History[Any]) -> None:
        before = len(self._weights)
        self.store(history)
        self.value += self._count(np.arange(before, len(self._weights)), -1, 1.0)

    def count_again(self) -> None:
        """After any number of prices have moved."""
        self.gains = np.zeros(len(self.board.listed))
        self.value = self._count(np.arange(len(self._weights)), -1, 1.0)

    def before_move(self, name: int, position: int) -> None:
        """Take out the rounds that this name's price affects. `after_move` puts them back at the new price."""
        self.value += float(self.gains[position] - self.gains[self.board.chosen[name]])
        if self._contested:
            self._count(self._rounds_with(name), name, -1.0)

    def after_move(self, name: int) -> None:
        if self._contested:
            self._count(self._rounds_with(name), name, 1.0)

    def gains_and_squares(self) -> tuple[Floats, Floats]:
        """For each price, the sums over the rounds of what it earns more than the present one, and of its square."""
        gains, squares = np.zeros((2, len(self.board.listed)))
        self._run(np.arange(len(self._weights)), -1, 1.0, gains, squares)
        return gains, squares

    def _count(self, rounds: Ints, moved: int, sign: float) -> float:
        if len(self.gains) < len(self.board.listed):
            self.gains = np.append(self.gains, np.zeros(len(self.board.listed) - len(self.gains)))
        return self._run(rounds, moved, sign, self.gains, self.gains[:0])

    def _run(self, rounds: Ints, moved: int, sign: float, gains: Floats, squares: Floats) -> float:
        board, stored = self.board, (self._starts, self._weights, self._names, self._amounts, self._marks)
        kernel = self._kernel(5 * len(rounds) * len(board.listed) // max(1, len(board.prices)))
        arrays: Any = tuple([np.frombuffer(one, one.typecode) for one in stored])
        return float(kernel(arrays, rounds, (board.first, board.listed, board.prices), moved, sign, gains, squares))

    def _append(self, weight: float, names: Iterable[int], amounts: Iterable[float], marks: Iterable[int] = ()) -> None:
        self._names.extend(names)
        self._amounts.extend(amounts)
        self._marks.extend(marks)
        self._weights.append(weight)
        self._contested |= len(self._names) - self._starts[-1] > 1
        self._starts.append(len(self._names))

    def _extend(self, starts: Ints, weights: Floats, names: Ints, amounts: Floats) -> None:
        self._contested |= bool((np.diff(starts) > 1).any())
        _grow(self._starts, starts[1:] + len(self._names))
        for stored, more in ((self._weights, weights), (self._names, names), (self._amounts, amounts)):
            _grow(stored, more)

    def _rounds_with(self, name: int) -> Ints:
        if self._indexed < len(self._weights):
            starts = np.array(self._starts[self._indexed :])
            rounds = np.repeat(np.arange(self._indexed, len(self._weights)), np.diff(starts))
            for one, entries in grouped(np.array(self._names[starts[0] :], dtype=np.int64)).items():
                own = rounds[entries]
                _grow(self._rounds_of[one], own[np.append(True, own[1:] != own[:-1])])
            self._indexed = len(self._weights)
        return np.array(self._rounds_of[name], dtype=np.int64)


def _grow(stored: array[Any], more: ArrayLike) -> None:
    stored.frombytes(np.asarray(more, dtype=stored.typecode).tobytes())
