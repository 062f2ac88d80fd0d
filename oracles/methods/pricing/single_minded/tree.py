"""Branch and bound over who buys."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.oracles.branching.tree import Children, Tree
from gftpl_mip.oracles.methods.pricing.single_minded.nodes import Nodes, expand
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows, money_unit, tidied
from gftpl_mip.oracles.methods.pricing.single_minded.simplex import ACTIVE
from gftpl_mip.problems.pricing.offers import Offers

PRECISION = 1e-9
"""A node is closed once its bound is within this share of the best revenue."""
_STEPS_A_BATCH, _SLICES = 20_000_000, 8
_MOST_BYTES = 500_000_000


class BuyerSearch:
    """Every budget must be positive."""

    def __init__(self, offers: Offers) -> None:
        self._offers, self._unit = offers, money_unit(offers)
        self._rows = rows = Rows.of(offers)
        self._steps_a_node = len(rows.item) + len(rows.highest) ** 2
        self._best = np.zeros(len(rows.highest) + 1)
        root = np.zeros(1, [("codes", np.int8, (len(rows.budget),)), ("branch", np.int64)])
        root["codes"][0, len(offers.values) :], root["branch"] = ACTIVE, len(offers.values) // 2
        self._tree = Tree(root)

    @property
    def bound(self) -> float:
        """No prices earn more."""
        return max(0.0, self._tree.dropped, self._tree.open_bound) * self._unit

    @property
    def finished(self) -> bool:
        return self._tree.finished

    @property
    def revenue(self) -> float:
        """Of the best prices met, but for rounding."""
        return float(self._best[-1]) * self._unit

    def prices(self) -> Floats:
        return tidied(self._offers, self._best[:-1])

    def grow(self, enough: float) -> None:
        """Branch on one batch of nodes, and close those that cannot earn more than `enough`.

        While memory is short, the batch has the lowest bounds, whose subtrees soon close.
        """
        nodes, bounds, cutoff = self._tree.nodes, self._tree.bounds, enough / self._unit * (1 + PRECISION)
        size = max(1, min(4096, _STEPS_A_BATCH // 4 // self._steps_a_node))
        batch = self._tree.highest(size, reverse=len(self._tree.open) * (nodes.itemsize + 8) > _MOST_BYTES / 2)
        kernel = expand.for_steps(20 * len(batch) * self._steps_a_node)

        def visit(_: int, places: Ints) -> Children[Floats]:
            born, best = np.zeros(2 * len(places), nodes.dtype), self._best.copy()
            children = Nodes(born["codes"].copy(), np.zeros(len(born)), born["branch"].copy())
            parents = Nodes(nodes["codes"][places], bounds[places], nodes["branch"][places])
            kernel(self._rows, parents, children, cutoff, best)
            born["codes"], born["branch"] = children.codes, children.branch
            done = (children.bound <= cutoff) | (children.branch < 0)
            dropped = float(children.bound.max(where=done, initial=0.0))
            return Children(born[~done], children.bound[~done], dropped, best)

        visit(0, batch[:0])  # any compiling is done on this thread, where it can be abandoned
        self._best = max(self._tree.grow(np.array_split(batch, _SLICES), visit), key=lambda best: best[-1])
        self._tree.close(cutoff)
