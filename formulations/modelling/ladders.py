"""Ladders of binaries, one for each axis of a grid problem: rung k is 1 when the choice is at most k."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.formulations.modelling.builder import ONE, ZERO, Kind, ModelBuilder
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.game.grid import Box, Choice, box_ends
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.processes.deadline import checkpoint


class Ladders:
    """Only the rungs that the box leaves open are columns. `name(axis, k)` names one for export."""

    def __init__(
        self, builder: ModelBuilder, box: Box, name: Callable[[int, int], str], kind: Kind = "integer"
    ) -> None:
        self.box = box
        self.lowest, self.highest = box_ends(box)
        self._axes, self._rungs = expand_ranges(self.lowest, self.highest - self.lowest)
        self._first = builder.column_count + offsets(self.highest - self.lowest)[:-1]
        self.columns = builder.add_columns(
            lambda: map(name, self._axes.tolist(), self._rungs.tolist()), len(self._axes), kind=kind
        )
        next_up = self.at_most(self._axes, self._rungs + 1)
        builder.add_rows("ladder_rises", [(1, self.columns), (-1, next_up)], upper=0)

    @classmethod
    def for_prices(cls, builder: ModelBuilder, problem: PricedProblem[Any], box: Box | None, noun: str) -> Ladders:
        def name(axis: int, rung: int) -> str:
            return f"{noun}_{problem.names[axis]}_at_most_{problem.lists[axis][rung]:.12g}"

        return cls(builder, box or problem.box, name)

    def at_most(self, axis: ArrayLike, rung: ArrayLike) -> Ints:
        """The columns that say "the choice on `axis` is at most `rung`"; `ZERO` or `ONE` where known."""
        checkpoint()
        axes, rungs = np.asarray(axis, dtype=np.int64), np.asarray(rung, dtype=np.int64)
        lowest = self.lowest[axes]
        column = np.where(rungs >= self.highest[axes], ONE, self._first[axes] + rungs - lowest)
        return np.where(rungs < lowest, ZERO, column)

    def pay(self, builder: ModelBuilder, axis: ArrayLike, option: ArrayLike, amount: ArrayLike) -> None:
        """Add `amount` to the objective when the choice on `axis` is exactly `option`."""
        builder.add_objective(self.at_most(axis, option), amount)
        builder.add_objective(self.at_most(axis, np.asarray(option) - 1), -np.asarray(amount))

    def tie(self, builder: ModelBuilder, name: str, axis: int, options: range, columns: Ints, option_of: Ints) -> None:
        """For each of `options`, the columns that stand for it add up to 1 if it is chosen on `axis`, else 0."""
        rows, rungs = np.arange(len(options)), np.array(options)
        chosen = [(rows, self.at_most(axis, rungs), -1), (rows, self.at_most(axis, rungs - 1), 1)]
        builder.add_sparse_rows(name, len(rows), [(option_of - options.start, columns, 1), *chosen], lower=0, upper=0)

    def add_amounts(
        self, builder: ModelBuilder, problem: PricedProblem[Any], noun: str, unit: float, *, whole: bool = False
    ) -> tuple[Ints, Floats, Floats]:
        """Add a column that holds each chosen price, in `unit`s. Return the columns and their two bounds."""

        def counted(axes: Ints, options: Ints) -> Floats:
            amounts = problem.price_at(axes, options) / unit
            return np.round(amounts) if whole else amounts

        axes = np.arange(len(self.box))
        low, high = counted(axes, self.lowest), counted(axes, self.highest)
        columns = builder.add_columns(
            lambda: (f"{noun}_{name}" for name in problem.names),
            len(axes),
            lower=low,
            upper=high,
            kind="implied" if whole else "continuous",
        )
        steps = counted(self._axes, self._rungs + 1) - counted(self._axes, self._rungs)
        builder.add_sparse_rows(
            f"{noun}_is", len(axes), [(axes, columns, 1), (self._axes, self.columns, steps)], lower=high, upper=high
        )
        return columns, low, high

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
        lowest, highest = box_ends(inside)
        under, within = self.at_most(axes, lowest - 1), self.at_most(axes, highest)
        columns, signs = np.concatenate([under, within]), np.repeat([1.0, -1.0], len(axes))
        needed = 1 - len(axes) - signs[columns == ONE].sum()
        return model.with_row("leaves_shortlist", columns[columns >= 0], signs[columns >= 0], needed, np.inf)
