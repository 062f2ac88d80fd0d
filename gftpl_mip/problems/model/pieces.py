"""A round's recourse in pieces that share no row, each of which is solved, and remembered, by itself.

If `sold_a ≤ stock_a` and `sold_b ≤ stock_b` are all the rows, there is one piece for `a` and one for `b`. Two days
with the same demand for `a` then share that piece, whatever else differs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Ints, expand_ranges, offsets
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.auctions.components import component_labels, grouped
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.recourse import Recourse, Worth, settle

Axes: TypeAlias = tuple[int, ...]
"""The positions of some decisions, in order."""


class Piece(NamedTuple):
    recourse: Recourse
    linked: Axes
    """The decisions that appear in its rows, which are the first columns of `recourse`. It depends on no others."""

    def own(self, decided: Values) -> Values:
        """Its share of the values of all decisions, or of several such, given one a row."""
        return decided[..., list(self.linked)]


def worths(pieces: Iterable[Piece], decided: Values) -> Iterator[Worth]:
    """What each piece earns after these decisions. Those that `settle` leaves are solved on demand."""
    own: dict[Axes, Values] = {}
    asked = []
    for piece in pieces:
        if piece.linked not in own:
            own[piece.linked] = piece.own(decided)
        asked.append((piece.recourse, own[piece.linked]))
    settle(asked)
    return (recourse.worth(values) for recourse, values in asked)


def home_of(linked: Axes) -> int:
    """A decision that a piece goes with. What depends on no decision, the constant too, goes with the first."""
    return linked[0] if linked else 0


@lru_cache(maxsize=256)
def groups_of(count: int, links: frozenset[Axes]) -> tuple[Axes, ...]:
    """So many decisions, in the smallest groups that keep each link together.

    >>> groups_of(5, frozenset([(0, 3), (), (2, 3)]))
    ((0, 2, 3), (1,), (4,))
    """
    pairs = np.array([(link[0], other) for link in links for other in link[1:]], dtype=np.int64).reshape(-1, 2)
    return tuple(tuple(group.tolist()) for group in grouped(component_labels(count, *pairs.T)).values())


class Block(NamedTuple):
    """Some rows of a round's recourse, with the decisions and the other columns that belong to them."""

    linked: Axes
    columns: Ints
    rows: Ints

    def of(self, later: Linear) -> Linear:
        matrix, kept = later.matrix, np.append(np.array(self.linked, dtype=np.int64), self.columns)
        lengths = matrix.indptr[self.rows + 1] - matrix.indptr[self.rows]
        entries = expand_ranges(matrix.indptr[self.rows], lengths)[1]
        cells = matrix.data[entries], np.searchsorted(kept, matrix.indices[entries]), offsets(lengths)
        own = sparse.csr_array(cells, shape=(len(self.rows), len(kept)))
        sides, bounds = (later.row_lower[self.rows], later.row_upper[self.rows]), (later.lower[kept], later.upper[kept])
        return Linear(later.objective[kept], own, *sides, *bounds, later.integer[kept])


def blocks_of(later: Linear, count: int) -> list[Block]:
    """The first `count` columns are the decisions, and every row has some other.

    Columns that share a row stay together, and so do those that depend on the very same decisions. If that still
    leaves more blocks than decisions, as with a block for each customer, so do all that share a decision.
    """
    matrix, width = later.matrix, len(later.objective)
    last_of_row = matrix.indices[matrix.indptr[1:] - 1]
    last, is_decision = last_of_row[later.entry_rows], matrix.indices < count
    for joins in (~is_decision, np.ones_like(is_decision)):
        labels = component_labels(width, matrix.indices[joins], last[joins])
        depends_on: defaultdict[int, set[int]] = defaultdict(set)
        for label, axis in zip(labels[last[is_decision]].tolist(), matrix.indices[is_decision].tolist(), strict=True):
            depends_on[label].add(axis)
        numbers: dict[Axes, int] = {}
        number_of = np.zeros(width, dtype=np.int64)
        for label in dict.fromkeys(labels[count:].tolist()):
            number_of[label] = numbers.setdefault(tuple(sorted(depends_on[label])), len(numbers))
        if len(numbers) <= count + 1:
            break
    columns, rows = grouped(number_of[labels[count:]]), grouped(number_of[labels[last_of_row]])
    return [Block(linked, count + columns[at], rows.get(at, np.arange(0))) for linked, at in numbers.items()]
