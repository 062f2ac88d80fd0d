"""The best tree over a table of payoffs: a recursion over splits, with a column's sum in each leaf."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.problems.trees.rounds import by_cell, cells_of
from gftpl_mip.processes.deadline import checkpoint

Fit: TypeAlias = int | tuple[int, "Fit", "Fit"]
"""A leaf's column; or a split's number, with the fits where it holds and where it does not."""

EVERY_SPLIT = 10**9
_SECONDS_A_NODE, _SECONDS_A_PRODUCT = 1e-4, 6e-11
_ROWS_A_MAXIMUM = 40  # taking the best action on each side costs as much as so many more rows


class Table(NamedTuple):
    passing: Bools
    """A split a row."""
    payoffs: Floats
    """An action a column."""
    counts: Floats

    def merged(self) -> "Table":
        """With one row for those that no split tells apart."""
        cells = cells_of(self.passing)
        first = np.unique(cells, return_index=True)[1]
        return Table(self.passing[:, first], by_cell(cells, self.payoffs), by_cell(cells, self.counts))

    def rows(self, chosen: Ints | Bools) -> "Table":
        return Table(self.passing[:, chosen], self.payoffs[chosen], self.counts[chosen])

    def seconds_a_node(self, depth: int) -> float:
        """Roughly, on the last level of a search this deep. Each level halves the rows."""
        rows = len(self.counts) / 2 ** max(0, depth - 1) + _ROWS_A_MAXIMUM
        return float(_SECONDS_A_NODE + _SECONDS_A_PRODUCT * len(self.passing) * self.payoffs.shape[1] * rows)


def finite(payoffs: Floats) -> Floats:
    """With a loss that no gain makes up for in place of -inf, which a product with 0 would turn into NaN."""
    if (allowed := np.isfinite(payoffs)).all():
        return payoffs
    return np.where(allowed, payoffs, -1 - 2 * np.abs(payoffs).max(axis=1, where=allowed, initial=0.0).sum())


def needed_columns(payoffs: Floats, slack: Floats | float = 0.0) -> Ints:
    """Those that some row puts above the mean of their two neighbours. Any sum of rows is highest at one of these.

    So of a thousand orders, only those are left at which some day's cost has a kink.

    >>> needed_columns(np.array([[0.0, 1, 2, 1, 0], [4, 3, 2, 1, 0]])).tolist()
    [0, 2, 4]
    """
    kinked = (2 * payoffs[:, 1:-1] - payoffs[:, :-2] - payoffs[:, 2:] > np.reshape(slack, (-1, 1))).any(axis=0)
    return np.flatnonzero(np.concatenate([[True], kinked, [True]])[: payoffs.shape[1]])


def parted(passing: Bools, counts: Floats, min_leaf: float) -> Ints:
    """The splits that leave enough on both sides. Of those that part these rows in the same way, the first."""
    sizes = passing @ counts
    able = np.flatnonzero((sizes >= min_leaf) & (counts.sum() - sizes >= min_leaf))
    ways = np.packbits(passing[able] == passing[able, :1], axis=1)
    first = {way.tobytes(): at for at, way in zip(able[::-1].tolist(), ways[::-1], strict=True)}
    return np.array(sorted(first.values()), dtype=np.int64)


class Search:
    """Only the `width` splits that gain most at once are followed further. With `EVERY_SPLIT`, it is exact."""

    def __init__(self, table: Table, min_leaf: float, width: int, split_cost: float = 0.0) -> None:
        self._table, self._min_leaf, self._width = table._replace(payoffs=finite(table.payoffs)), min_leaf, width
        size = float(np.abs(self._table.payoffs).max(axis=1, initial=0.0).sum())
        self.tie = 2 * summing_error(size, len(table.counts))
        """A split is made only if it gains more than this."""
        self._cost = split_cost
        self._known: dict[tuple[bytes, int], tuple[float, Fit]] = {}

    def best(self, depth: int, rows: Ints | None = None) -> tuple[float, Fit]:
        rows = np.arange(len(self._table.counts)) if rows is None else rows
        if (key := (rows.tobytes(), depth)) not in self._known:
            checkpoint()
            self._known[key] = self._searched(depth, rows)
        return self._known[key]

    def best_within(self, depth: int, seconds: float) -> tuple[float, Fit] | None:
        """One level at a time. None as soon as the growth in nodes says that the next would take longer than this."""
        nodes, growth = 1, 4 * len(self._table.passing)
        for level in range(2, depth + 1):
            if nodes * max(1, growth / 2) * self._table.seconds_a_node(level) > seconds:
                return None
            before = len(self._known)
            self.best(level)
            added = len(self._known) - before
            nodes, growth = added, added // nodes
        return self.best(depth)

    def _searched(self, depth: int, rows: Ints) -> tuple[float, Fit]:
        passing, payoffs, counts = self._table.rows(rows)
        total = payoffs.sum(axis=0)
        best: tuple[float, Fit] = float(total.max()), int(total.argmax())
        if depth == 0 or not len(splits := parted(passing, counts, self._min_leaf)):
            return best
        then = passing[splits].astype(float) @ payoffs
        otherwise = total - then
        at_once = then.max(axis=1) + otherwise.max(axis=1) - self._cost
        if at_once[at := int(at_once.argmax())] > best[0] + self.tie:
            best = float(at_once[at]), (int(splits[at]), int(then[at].argmax()), int(otherwise[at].argmax()))
        ceiling = float(payoffs.max(axis=1).sum()) - 2 * self._cost
        for split in splits[np.argsort(-at_once, kind="stable")[: self._width * (depth > 1)]].tolist():
            if best[0] + self.tie >= ceiling:
                break
            one, other = (self.best(depth - 1, rows[passing[split] == side]) for side in (True, False))
            if (value := one[0] + other[0] - self._cost) > best[0] + self.tie:
                best = value, (split, one[1], other[1])
        return best


def leaves_of(fit: Fit, passing: Bools, rows: Ints) -> Iterator[tuple[int, Ints]]:
    """Each one's column, and which of the rows reach it."""
    if isinstance(fit, int):
        yield fit, rows
        return
    holds = passing[fit[0], rows]
    yield from leaves_of(fit[1], passing, rows[holds])
    yield from leaves_of(fit[2], passing, rows[~holds])


def earned(fit: Fit, table: Table) -> Floats:
    """In each row."""
    payoffs = np.zeros(len(table.counts))
    for column, rows in leaves_of(fit, table.passing, np.arange(len(payoffs))):
        payoffs[rows] = table.payoffs[rows, column]
    return payoffs


def splits_of(fit: Fit) -> set[int]:
    return set() if isinstance(fit, int) else {fit[0]} | splits_of(fit[1]) | splits_of(fit[2])


def count_leaves(fit: Fit) -> int:
    return 1 if isinstance(fit, int) else count_leaves(fit[1]) + count_leaves(fit[2])
