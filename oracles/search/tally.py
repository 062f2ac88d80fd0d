"""What each name would earn at each of its prices, with the other prices held still, kept up to date round by round.

A new round changes only the rows of its own names. When one price moves, only the rounds that hold its name are
added up again. Neither step reads the rest of the history.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, GrowingArray, Ints
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.gains import GainCounter


class Tally:
    """The running totals of a counter that starts empty."""

    def __init__(self, counter: GainCounter) -> None:
        self._counter, self._board = counter, counter.board
        self._gains = GrowingArray(np.zeros(0))
        self.value = 0.0
        self._rounds_of: dict[int, array[int]] = defaultdict(partial(array, "q"))
        self._indexed = 0

    @property
    def gains(self) -> Floats:
        """For each price on the board, the value if its name alone moved there, up to one constant a name."""
        if missing := len(self._board.listed) - len(self._gains):
            self._gains.extend(np.zeros(missing))
        return self._gains.values

    def add(self, history: History[Any]) -> Iterable[int]:
        """Return the names whose gains may have changed."""
        before = len(self._counter.weights)
        self._counter.store(history)
        self.value += self._count(np.arange(before, len(self._counter.weights)), -1, 1.0)
        return self._counter.names[self._counter.starts[before] :]

    def count_again(self) -> None:
        """After any number of prices have moved."""
        self.gains[:] = 0.0
        self.value = self._count(np.arange(len(self._counter.weights)), -1, 1.0)

    def before_move(self, name: int, position: int) -> None:
        """Take out the rounds that this name's price affects. `after_move` puts them back at the new price."""
        self.value += float(self.gains[position] - self.gains[self._board.chosen[name]])
        if self._counter.contested:
            self._count(np.array(self._rounds_with(name)), name, -1.0)

    def after_move(self, name: int) -> None:
        if self._counter.contested:
            self._count(np.array(self._rounds_with(name)), name, 1.0)

    def rivals_of(self, name: int) -> Iterable[int]:
        """The names that share a round with this one, so that its move may change their gains."""
        starts, names = self._counter.starts, self._counter.names
        rounds = self._rounds_with(name) if self._counter.contested else ()
        return chain.from_iterable(names[starts[one] : starts[one + 1]] for one in rounds)

    def _count(self, rounds: Ints, moved: int, sign: float) -> float:
        gains = self.gains
        return self._counter.count(rounds, moved, sign, gains, gains[:0])

    def _rounds_with(self, name: int) -> array[int]:
        starts, names, rounds_of = self._counter.starts, self._counter.names, self._rounds_of
        for number in range(self._indexed, len(starts) - 1):
            for one in set(names[starts[number] : starts[number + 1]]):
                rounds_of[one].append(number)
        self._indexed = len(starts) - 1
        return rounds_of[name]
