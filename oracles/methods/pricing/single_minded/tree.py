"""Best-first branch and bound over who buys, in batches that are shared among the cores."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import usable_cores
from gftpl_mip.oracles.methods.pricing.single_minded.nodes import Nodes, expand
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows, money_unit, tidied
from gftpl_mip.oracles.methods.pricing.single_minded.simplex import ACTIVE
from gftpl_mip.problems.pricing.offers import Offers

PRECISION = 1e-9
"""A node is closed once its bound is within this share of the best revenue."""
_STEPS_A_BATCH, _SLICES = 20_000_000, 8
_MOST_BYTES = 500_000_000


class Tree:
    """Every budget must be positive."""

    def __init__(self, offers: Offers) -> None:
        self._offers, self._unit = offers, money_unit(offers)
        self._rows = rows = Rows.of(offers)
        self._steps_a_node = len(rows.item) + len(rows.highest) ** 2
        self._best, self._closed_bound = np.zeros(len(rows.highest) + 1), 0.0
        self._open = self._blank(1)  # a free place has the bound -inf
        self._open.codes[0, len(offers.values) :], self._open.bound[0] = ACTIVE, np.inf
        self._open.branch[0] = len(offers.values) // 2

    @property
    def bound(self) -> float:
        """No prices earn more."""
        return max(self._closed_bound, float(self._open.bound.max())) * self._unit

    @property
    def finished(self) -> bool:
        return bool(self._open.bound.max() == -np.inf)

    @property
    def revenue(self) -> float:
        """Of the best prices met, but for rounding."""
        return float(self._best[-1]) * self._unit

    def prices(self) -> Floats:
        return tidied(self._offers, self._best[:-1])

    def grow(self, enough: float) -> None:
        """Branch on one batch of nodes, and close those that cannot earn more than `enough`."""
        cutoff, places = enough / self._unit * (1 + PRECISION), self._next_batch()
        kernel = expand.for_steps(20 * len(places) * self._steps_a_node)

        def branch(some: Ints) -> tuple[Nodes, Floats]:
            children, best = self._blank(2 * len(some)), self._best.copy()
            kernel(self._rows, Nodes._make(column[some] for column in self._open), children, cutoff, best)
            return children, best

        results = [branch(places[:1])]  # on this thread, where compiling can be abandoned
        with ThreadPoolExecutor(usable_cores()) as pool:
            results += pool.map(branch, np.array_split(places[1:], _SLICES))
        self._open.bound[places] = -np.inf
        self._best = max((best for _, best in results), key=lambda best: best[-1])
        self._add(_joined([children for children, _ in results]))
        done = (self._open.bound <= cutoff) | (self._open.branch < 0)
        self._closed_bound = float(self._open.bound.max(where=done, initial=self._closed_bound))
        self._open.bound[done] = -np.inf

    def _next_batch(self) -> Ints:
        """The highest bounds; or, while memory is short, the lowest, whose subtrees soon close."""
        live, size = (
            np.flatnonzero(self._open.bound > -np.inf),
            max(1, min(4096, _STEPS_A_BATCH // 4 // self._steps_a_node)),
        )
        if len(live) <= size:
            return live
        crowded = len(live) * (len(self._rows.budget) + 16) > _MOST_BYTES / 2
        return live[np.argpartition(self._open.bound[live] * (1 if crowded else -1), size)[:size]]

    def _add(self, nodes: Nodes) -> None:
        count, free = len(nodes.bound), np.flatnonzero(self._open.bound == -np.inf)
        if len(free) < count:
            more = self._blank(count + len(self._open.bound) // 2)
            self._open = _joined([self._open, more])
            free = np.flatnonzero(self._open.bound == -np.inf)
        places = free[:count]
        self._open.codes[places], self._open.bound[places], self._open.branch[places] = nodes

    def _blank(self, count: int) -> Nodes:
        return Nodes(
            np.zeros((count, len(self._rows.budget)), np.int8), np.full(count, -np.inf), np.zeros(count, np.int64)
        )


def _joined(several: list[Nodes]) -> Nodes:
    return Nodes._make(np.concatenate(column) for column in zip(*several, strict=True))
