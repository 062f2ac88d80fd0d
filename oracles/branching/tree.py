"""The open nodes of a branch and bound, which are visited in batches on all cores."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import usable_cores

Found = TypeVar("Found")


@dataclass(frozen=True)
class Children(Generic[Found]):
    """What takes the place of some nodes."""

    nodes: NDArray[Any]
    bounds: Floats
    dropped: float
    """A bound on the actions that those nodes held, and these do not."""
    found: Found
    """Whatever else the visit has to tell, such as a good action."""


class Tree:
    """A node is an entry of an array: a record where there are millions, or else an object.

    What is in a batch does not depend on the number of cores, so neither does the answer.
    """

    def __init__(self, root: NDArray[Any]) -> None:
        self.nodes, self.bounds = root, np.array([math.inf])
        """A free place has the bound -inf."""
        self.visited, self.dropped = 0, -math.inf
        self.abandoned = False
        """A batch has failed, as on Ctrl-C. A long visit on another thread should then stop."""

    @property
    def open(self) -> Ints:
        """The places of the open nodes."""
        return np.flatnonzero(self.bounds > -math.inf)

    @property
    def open_bound(self) -> float:
        return float(self.bounds.max())

    @property
    def finished(self) -> bool:
        return self.open_bound == -math.inf

    def highest(self, count: int, *, reverse: bool = False) -> Ints:
        """The places of the open nodes with the highest bounds, highest first; or of those with the lowest."""
        places = self.open
        keys = self.bounds[places] * (1 if reverse else -1)
        if len(places) > count:
            near = keys <= np.partition(keys, count - 1)[count - 1]
            places, keys = places[near], keys[near]
        return places[np.argsort(keys, kind="stable")[:count]]

    def grow(
        self, batch: list[Ints], visit: Callable[[int, Ints], Children[Found]], *, threads: bool = True
    ) -> list[Found]:
        """Replace the nodes at each set of places by `visit(serial number, places)`. If one fails, nothing changes."""
        numbers = range(self.visited, self.visited + len(batch))
        with ThreadPoolExecutor(cores := min(usable_cores() if threads else 1, len(batch))) as pool:
            try:
                families = list((pool.map if cores > 1 else map)(visit, numbers, batch))
            except BaseException:
                self.abandoned = True
                raise
        for places, children in zip(batch, families, strict=True):
            self._free(places)
            self.visited, self.dropped = self.visited + len(places), max(self.dropped, children.dropped)
        self._add(np.concatenate([one.nodes for one in families]), np.concatenate([one.bounds for one in families]))
        return [children.found for children in families]

    def close(self, cutoff: float) -> None:
        """Drop the nodes that hold nothing above `cutoff`."""
        places = np.flatnonzero((self.bounds <= cutoff) & (self.bounds > -math.inf))
        self.dropped = float(self.bounds[places].max(initial=self.dropped))
        self._free(places)

    def _free(self, places: Ints) -> None:
        self.nodes[places], self.bounds[places] = np.zeros(1, self.nodes.dtype), -math.inf

    def _add(self, nodes: NDArray[Any], bounds: Floats) -> None:
        if len(free := np.flatnonzero(self.bounds == -math.inf)) < len(nodes):
            more = len(nodes) + len(self.nodes) // 2
            self.nodes = np.concatenate([self.nodes, np.zeros(more, self.nodes.dtype)])
            self.bounds = np.concatenate([self.bounds, np.full(more, -math.inf)])
            free = np.flatnonzero(self.bounds == -math.inf)
        self.nodes[free[: len(nodes)]], self.bounds[free[: len(nodes)]] = nodes, bounds
