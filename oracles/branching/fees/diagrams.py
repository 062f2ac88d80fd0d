"""A round's payoff as a *diagram*: paths that test each of the round's axes once, in order, and pay on the way.

A choice may take any path whose tests it passes, and the best of those must pay at least what the round does. For a
buyer who values tea at 3 and cake at 4, one path is "tea costs exactly 1, which pays 1; cake costs at least 2".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.processes.deadline import checkpoint

Places = NDArray[np.uint32]
EXACTLY, AT_MOST, AT_LEAST = 0, 1, 2
"""The tests of an axis's option. "At least option 0" lets every choice pass."""


class Arcs(NamedTuple):
    """Steps of paths. A *layer* is the arcs of one diagram on one axis, and leads from some states to others.

    States are small numbers, which start afresh after each layer. All paths share their first state and their last,
    whatever numbers those are given.
    """

    diagram: Places
    axis: Places
    before: Places
    after: Places
    test: Places
    option: Places
    payoff: Floats
    """With the round's weight."""

    @classmethod
    def of(cls, *columns: ArrayLike) -> "Arcs":
        """The columns are broadcast against one another."""
        *whole, payoff = np.broadcast_arrays(*columns)
        return cls._make([*(column.astype(np.uint32).ravel() for column in whole), payoff.astype(float).ravel()])


class Drawn(NamedTuple):
    """Some diagrams, numbered from 0."""

    arcs: list[Arcs]
    stakes: Floats
    """About the most that each pays, and more than 0."""


class Diagrams(NamedTuple):
    """Layers in the order of their axes. Diagram d runs from node d to node `len(stakes) + d`."""

    stakes: Floats
    layer_starts: Ints
    """By axis."""
    layer_stakes: Floats
    arc_starts: Ints
    """By layer."""
    tail: Places
    head: Places
    test: Places
    option: Places
    payoff: Floats
    """As a share of the diagram's stake."""
    nodes: int
    size: float
    """The layers' largest payoffs, added up in money."""

    @classmethod
    def of(cls, drawn: Sequence[Drawn], axes: int) -> "Diagrams":
        stakes, firsts = (
            np.concatenate([one.stakes for one in drawn]),
            offsets(np.array([len(d.stakes) for d in drawn])),
        )
        parts = [
            arcs._replace(diagram=arcs.diagram + np.uint32(first))
            for one, first in zip(drawn, firsts, strict=False)
            for arcs in one.arcs
        ]
        keys = np.concatenate([arcs.axis.astype(np.int64) * len(stakes) + arcs.diagram for arcs in parts])
        order = np.argsort(keys, kind="stable")
        checkpoint()
        arcs = Arcs._make(np.concatenate(column)[order] for column in zip(*parts, strict=True))
        arc_starts = np.append(np.flatnonzero(np.diff(keys[order], prepend=-1)), len(order))
        axis, diagram = arcs.axis[arc_starts[:-1]], arcs.diagram[arc_starts[:-1]]
        checkpoint()
        tail, head, nodes = _numbered(arcs, arc_starts, len(stakes))
        layers = axis.searchsorted(np.arange(axes + 1)), stakes[diagram], arc_starts
        size = float(np.maximum.reduceat(np.abs(arcs.payoff), arc_starts[:-1]).sum())
        return cls(stakes, *layers, tail, head, arcs.test, arcs.option, arcs.payoff / stakes[arcs.diagram], nodes, size)


def _numbered(arcs: Arcs, arc_starts: Ints, count: int) -> tuple[Places, Places, int]:
    """A node for each state after each layer: every arc's two ends, and how many nodes there are.

    The states between two layers of one diagram get a run of numbers, which both layers use.
    """
    firsts, sizes = arc_starts[:-1], np.diff(arc_starts)
    along = np.argsort(arcs.diagram[firsts], kind="stable")
    joined = np.diff(arcs.diagram[firsts][along]) == 0
    earlier, later = along[:-1][joined], along[1:][joined]
    states = np.zeros(len(firsts), np.int64)
    highest_after, highest_before = (np.maximum.reduceat(end, firsts) for end in (arcs.after, arcs.before))
    states[earlier] = 1 + np.maximum(highest_after[earlier], highest_before[later])
    bases = 2 * count + offsets(states)
    entering, leaving = np.zeros((2, len(firsts)), np.uint32)
    entering[later] = leaving[earlier] = bases[earlier]
    entering, leaving = entering.repeat(sizes), leaving.repeat(sizes)
    tail = np.where(entering > 0, entering + arcs.before, arcs.diagram)
    return tail, np.where(leaving > 0, leaving + arcs.after, arcs.diagram + np.uint32(count)), int(bases[-1])
