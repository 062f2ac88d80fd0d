"""Ladders of binaries, one for each axis of a grid problem: rung k is 1 when the choice is at most k."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gftpl_mip.core.arrays import Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.core.grid import Box, Choice
from gftpl_mip.formulations.builder import ONE, ZERO, ModelBuilder
from gftpl_mip.formulations.model import Model


class Ladders:
    """Only the rungs that the box leaves open are columns. `name(axis, k)` names one for export."""

    def __init__(self, builder: ModelBuilder, box: Box, name: Callable[[int, int], str]) -> None:
        self.box = box
        self.lowest = np.array([options[0] for options in box], dtype=np.int64)
        self.highest = np.array([options[-1] for options in box], dtype=np.int64)
        self._axes, self._rungs = expand_ranges(self.lowest, self.highest - self.lowest)
        self._first = builder.column_count + offsets(self.highest - self.lowest)[:-1]
        self.columns = builder.add_columns(
            lambda: map(name, self._axes.tolist(), self._rungs.tolist()), len(self._axes), kind="integer"
        )
        next_up = self.at_most(self._axes, self._rungs + 1)
        builder.add_rows("ladder_rises", [(1, self.columns), (-1, next_up)], upper=0)

    def at_most(self, axis: ArrayLike, rung: ArrayLike) -> Ints:
        """The columns that say "the choice on `axis` is at most `rung`"; `ZERO` or `ONE` where known."""
        axes, rungs = np.asarray(axis, dtype=np.int64), np.asarray(rung, dtype=np.int64)
        lowest = self.lowest[axes]
        column = np.where(rungs >= self.highest[axes], ONE, self._first[axes] + rungs - lowest)
        return np.where(rungs < lowest, ZERO, column)

    def pay(self, builder: ModelBuilder, axis: ArrayLike, option: ArrayLike, amount: ArrayLike) -> None:
        """Add `amount` to the objective when the choice on `axis` is exactly `option`."""
        builder.add_objective(self.at_most(axis, option), amount)
        builder.add_objective(self.at_most(axis, np.asarray(option) - 1), -np.asarray(amount))

    def read(self, values: Floats, threshold: float = 0.5) -> Choice:
        """On each axis, the first rung that reaches `threshold`. This rounds fractional values too."""
        below = add_up(self._axes, (values[self.columns] < threshold).astype(float), len(self.box))
        return tuple((self.lowest + below.astype(np.int64)).tolist())

    def start(self, choice: Sequence[int], column_count: int) -> Floats:
        """Values for a warm start: the ladders set to `choice`, and NaN in every other column."""
        values = np.full(column_count, np.nan)
        values[self.columns] = np.asarray(choice, dtype=np.int64)[self._axes] <= self._rungs
        return values

    def excluding(self, model: Model, inside: Box) -> Model:
        """The model with one more row, which rules out every choice in the box `inside`."""
        axes = np.arange(len(inside))
        under = self.at_most(axes, [options[0] - 1 for options in inside])
        within = self.at_most(axes, [options[-1] for options in inside])
        columns, signs = np.concatenate([under, within]), np.repeat([1.0, -1.0], len(axes))
        needed = 1 - len(axes) - signs[columns == ONE].sum()
        return model.with_row("leaves_shortlist", columns[columns >= 0], signs[columns >= 0], needed, np.inf)
