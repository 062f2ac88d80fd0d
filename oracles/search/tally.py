"""What each name would earn at each of its prices, with the other prices held still, kept up to date round by round.

A new round changes only the rows of its own names. When one price moves, only the rounds that hold its name are
added up again. Neither step reads the rest of the history.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.gains import GainCounter, grow


class Tally:
    """The running totals of a counter that starts empty."""

    def __init__(self, counter: GainCounter) -> None:
        self._counter, self._board = counter, counter.board
        self.gains = np.zeros(0)
        """For each price on the board, the value if its name alone moved there, up to one constant a name."""
        self.value = 0.0
        self._rounds_of: dict[int, array[int]] = defaultdict(partial(array, "q"))
        self._indexed = 0

    def add(self, history: History[Any]) -> None:
        before = len(self._counter.weights)
        self._counter.store(history)
        self.value += self._count(np.arange(before, len(self._counter.weights)), -1, 1.0)

    def count_again(self) -> None:
        """After any number of prices have moved."""
        self.gains = np.zeros(len(self._board.listed))
        self.value = self._count(np.arange(len(self._counter.weights)), -1, 1.0)

    def before_move(self, name: int, position: int) -> None:
        """Take out the rounds that this name's price affects. `after_move` puts them back at the new price."""
        self.value += float(self.gains[position] - self.gains[self._board.chosen[name]])
        if self._counter.contested:
            self._count(self._rounds_with(name), name, -1.0)

    def after_move(self, name: int) -> None:
        if self._counter.contested:
            self._count(self._rounds_with(name), name, 1.0)

    def _count(self, rounds: Ints, moved: int, sign: float) -> float:
        if len(self.gains) < len(self._board.listed):
            self.gains = np.append(self.gains, np.zeros(len(self._board.listed) - len(self.gains)))
        return self._counter.count(rounds, moved, sign, self.gains, self.gains[:0])

    def _rounds_with(self, name: int) -> Ints:
        counter, stored = self._counter, len(self._counter.weights)
        if self._indexed < stored:
            starts = np.array(counter.starts[self._indexed :])
            rounds = np.repeat(np.arange(self._indexed, stored), np.diff(starts))
            for one, entries in grouped(np.array(counter.names[starts[0] :], dtype=np.int64)).items():
                own = rounds[entries]
                grow(self._rounds_of[one], own[np.append(True, own[1:] != own[:-1])])
            self._indexed = stored
        return np.array(self._rounds_of[name], dtype=np.int64)
