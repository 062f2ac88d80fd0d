"""The paths that some choice in a box can take, laid out for sweeps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, AT_MOST, Diagrams, Places
from gftpl_mip.processes.deadline import checkpoint


class Paths(NamedTuple):
    """A layer is *in doubt* if the box fails any of its tests in part. Only those layers have fees.

    An axis with w options in the box and n layers in doubt has 3w rows of n *cells*, one for each test, option and
    layer. The arcs of its other layers share one more cell after those.
    """

    lowest: Ints
    highest: Ints
    layer_starts: Ints
    layers: Ints
    """Those in doubt, by axis."""
    stakes: Floats
    fee_starts: Ints
    """An axis's fees are w rows of n."""
    arc_starts: Ints
    tail: Places
    head: Places
    cell: Places
    payoff: Floats


def paths_within(diagrams: Diagrams, lowest: Ints, highest: Ints) -> tuple[Paths, int]:
    """With the number of nodes. The diagrams' ends keep their numbers."""
    live, steps = np.zeros(len(diagrams.tail), np.bool_), 4 * len(diagrams.tail)
    layer_starts, fee_starts, arc_starts = np.zeros((3, len(lowest) + 1), np.int64)
    count = _mark_live.for_steps(steps)(diagrams, lowest, highest, live, np.zeros(diagrams.nodes, np.uint8))
    checkpoint()  # compiling may have taken the time
    layers, (tail, head, cell) = np.empty(len(diagrams.layer_stakes), np.int64), np.empty((3, count), np.uint32)
    arcs = arc_starts, tail, head, cell, np.empty(count)
    paths = Paths(lowest, highest, layer_starts, layers, diagrams.layer_stakes, fee_starts, *arcs)
    nodes = _copy_live.for_steps(steps)(diagrams, live, np.zeros(diagrams.nodes, np.uint32), paths)
    layers = layers[: layer_starts[-1]].copy()
    return paths._replace(layers=layers, stakes=diagrams.layer_stakes[layers]), nodes


@LeanKernel
def _mark_live(diagrams: Diagrams, lowest: Ints, highest: Ints, live: Bools, marks: NDArray[np.uint8]) -> int:
    """Mark and count the arcs of whole paths. A node's mark is 1 if a path reaches it, and 2 if that can also end."""
    count, total = len(diagrams.stakes), 0
    for node in range(count):
        marks[node], marks[count + node] = 1, 2
    for axis in range(len(lowest)):
        first, stop = diagrams.layer_starts[axis], diagrams.layer_starts[axis + 1]
        for arc in range(diagrams.arc_starts[first], diagrams.arc_starts[stop]):
            test, option = diagrams.test[arc], diagrams.option[arc]
            passes = ((test == AT_LEAST) | (option >= lowest[axis])) & ((test == AT_MOST) | (option <= highest[axis]))
            live[arc] = passes & (marks[diagrams.tail[arc]] > 0)
            marks[diagrams.head[arc]] |= live[arc]
    for arc in range(len(live) - 1, -1, -1):
        live[arc] &= marks[diagrams.head[arc]] > 1
        marks[diagrams.tail[arc]] |= 2 * live[arc]
        total += int(live[arc])
    return total


@LeanKernel
def _copy_live(diagrams: Diagrams, live: Bools, renumbered: Places, paths: Paths) -> int:
    """Fill in `paths`, and return the number of nodes."""
    nodes, copied, doubtful = 2 * len(diagrams.stakes), 0, 0
    for node in range(nodes):
        renumbered[node] = node
    for axis in range(len(paths.lowest)):
        low, high = paths.lowest[axis], paths.highest[axis]
        layers = diagrams.layer_starts[axis], diagrams.layer_starts[axis + 1]
        for layer in range(layers[0], layers[1]):
            for arc in range(diagrams.arc_starts[layer], diagrams.arc_starts[layer + 1]):
                test, option = diagrams.test[arc], diagrams.option[arc]
                if live[arc] and ((test != AT_MOST and option > low) or (test != AT_LEAST and option < high)):
                    paths.layers[doubtful], doubtful = layer, doubtful + 1
                    break
        column, columns, width = 0, doubtful - paths.layer_starts[axis], high - low + 1
        for layer in range(layers[0], layers[1]):
            in_doubt = column < columns and paths.layers[doubtful - columns + column] == layer
            for arc in range(diagrams.arc_starts[layer], diagrams.arc_starts[layer + 1]):
                if live[arc]:
                    head = diagrams.head[arc]
                    if renumbered[head] == 0:
                        renumbered[head], nodes = nodes, nodes + 1
                    row = int(diagrams.test[arc]) * width + min(max(int(diagrams.option[arc]), low), high) - low
                    paths.cell[copied] = row * columns + column if in_doubt else 3 * width * columns
                    paths.tail[copied], paths.head[copied] = renumbered[diagrams.tail[arc]], renumbered[head]
                    paths.payoff[copied], copied = diagrams.payoff[arc], copied + 1
            column += int(in_doubt)
        paths.layer_starts[axis + 1], paths.arc_starts[axis + 1] = doubtful, copied
        paths.fee_starts[axis + 1] = paths.fee_starts[axis] + width * columns
    return nodes
