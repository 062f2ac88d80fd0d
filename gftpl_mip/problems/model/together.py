"""Many small linear programs as one. A call of the solver costs as much as some hundreds of tiny programs in it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, offsets
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.model.duals import Prices
from gftpl_mip.problems.model.refining import TYPED, Answer, relaxation, strict_relaxation
from gftpl_mip.problems.model.solving import not_yet_whole

MOST_AT_ONCE = 16_000  # the sizes of the programs in one call
_CLEAR_MISS = 1e-6  # for each row: ten times what `relaxation` would let pass


class Copies(NamedTuple):
    """One program several times over. In each copy, the first columns are held at one row of `points`."""

    model: Linear
    points: Ints | Floats


class Relaxations(NamedTuple):
    """What is proven of each copy."""

    bounds: Floats
    """Its optimum with no regard to integrality. It is -inf if there is no point, and inf if the check has failed."""
    settled: Bools
    """Whether the bound is its optimum with integers too."""
    prices: Prices
    """Of the first copy."""


def size_of(model: Linear) -> int:
    return int(model.matrix.nnz) + len(model.objective)


def batches(sizes: Sequence[int], most: int = MOST_AT_ONCE) -> Iterator[slice]:
    """Runs whose sizes add up to no more than `most`, or that hold one member.

    >>> [(one.start, one.stop) for one in batches([2, 3, 9, 1], 5)]
    [(0, 2), (2, 3), (3, 4)]
    """
    first, filled = 0, 0
    for at, size in enumerate(sizes):
        if filled + size > most and at > first:
            yield slice(first, at)
            first, filled = at, 0
        filled += size
    if sizes:
        yield slice(first, len(sizes))


def relaxations(asked: Sequence[Copies]) -> Iterator[Relaxations]:
    """One answer for each request. Every copy passes the checks that it would meet alone, or is left open."""
    for batch in batches([size_of(model) * len(points) for model, points in asked]):
        stack = _Stack(asked[batch])
        bounds, settled, prices = stack.solved()
        ends = offsets(np.array([len(points) for _, points in asked[batch]])).tolist()
        for first, last in pairwise(ends):
            rows, columns = (slice(*starts[first : first + 2]) for starts in (stack.first_rows, stack.first_columns))
            yield Relaxations(bounds[first:last], settled[first:last], prices.of(rows, columns))


class _Stack:
    """The copies side by side in one model, where they share no row and no column."""

    def __init__(self, asked: Sequence[Copies]) -> None:
        copies = [len(points) for _, points in asked]
        shapes = np.repeat([(*model.matrix.shape, model.matrix.nnz) for model, _ in asked], copies, axis=0)
        self._heights, widths, entries = shapes.T
        self._count = len(shapes)
        self._of_rows, self._of_columns = (np.repeat(np.arange(self._count), own) for own in (self._heights, widths))
        self.first_rows, self.first_columns = offsets(self._heights), offsets(widths)
        factors, columns, lengths, costs, *rest = map(np.concatenate, zip(*map(_repeated, asked), strict=True))
        columns = columns + np.repeat(self.first_columns[:-1], entries)
        self._model = Linear(
            costs, sparse.csr_array((factors, columns, offsets(lengths)), (len(lengths), len(costs))), *rest
        )

    def solved(self) -> Relaxations:
        model, found = self._model, strict_relaxation(self._model)
        feasible, infeasible = np.ones(self._count, dtype=bool), np.zeros(self._count, dtype=bool)
        if found.status == "failed":
            feasible, infeasible = self._by_least_misses()
            if feasible.any() and not feasible.all():
                found = strict_relaxation(self._only(feasible))
        bounds = np.where(infeasible, -np.inf, np.inf)
        if found.status != "optimal" or found.doubt:
            return Relaxations(bounds, infeasible, Prices.none(len(model.row_lower)))
        earned, is_proven = self._earnings(found)
        is_proven &= feasible
        is_whole = add_up(self._of_columns, not_yet_whole(model, found.values).astype(float), self._count) == 0
        return Relaxations(np.where(is_proven, earned, bounds), infeasible | (is_proven & is_whole), found.prices)

    def _earnings(self, found: Answer) -> tuple[Floats, Bools]:
        """What each copy earns, and whether its prices prove that to within rounding."""
        paid = exact.products(self._model.objective, found.values)
        of_gaps = np.append(self._of_rows, self._of_columns)
        owners = np.concatenate([self._of_columns, self._of_columns, of_gaps])
        earned = exact.sums(owners, np.append(paid, found.gaps), self._count)[0]
        doubts = add_up(of_gaps, np.abs(found.gaps), self._count)
        return earned, doubts <= TYPED * add_up(self._of_columns, np.abs(paid[0]), self._count)

    def _by_least_misses(self) -> tuple[Bools, Bools]:
        """The copies that can keep their rows, and those that are far from it."""
        model, closest = self._model, relaxation(self._model.elastic())
        if closest.status != "optimal" or closest.doubt > _CLEAR_MISS / 2:
            return np.zeros(self._count, dtype=bool), np.zeros(self._count, dtype=bool)
        values, misses = np.split(closest.values, [len(model.objective)])
        missed = add_up(np.tile(self._of_rows, 2), misses, self._count)
        sizes = add_up(self._of_rows, abs(model.matrix) @ np.abs(values), self._count)
        return missed == 0, missed > _CLEAR_MISS * self._heights + TYPED * sizes

    def _only(self, kept: Bools) -> Linear:
        """The other copies lose their sides and their objective."""
        model, rows = self._model, kept[self._of_rows]
        return replace(
            model,
            objective=model.objective * kept[self._of_columns],
            row_lower=np.where(rows, model.row_lower, -np.inf),
            row_upper=np.where(rows, model.row_upper, np.inf),
        )


def _repeated(asked: Copies) -> list[Any]:
    """The matrix as entries, their columns and the rows' lengths, and then the other fields of a `Linear`."""
    model, points = asked
    matrix, held = model.matrix, points.shape[1]
    fields = [matrix.data, matrix.indices, np.diff(matrix.indptr), model.objective, model.row_lower, model.row_upper]
    *others, lower, upper, integer = (
        one[None].repeat(len(points), axis=0) for one in (*fields, model.lower, model.upper, model.integer)
    )
    lower[:, :held] = upper[:, :held] = points
    return [one.ravel() for one in (*others, lower, upper, integer)]
