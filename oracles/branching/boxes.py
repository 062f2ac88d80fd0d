"""One box of choices in a branch and bound: its bound, the options that it can drop, and where to split it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.oracles.branching.relaxation import Bounded, BoxRelaxation, Relaxation, Start


@dataclass
class Node:
    lowest: Ints
    highest: Ints
    start: Start | None = None


class Visit(NamedTuple):
    children: list[tuple[Node, float]]
    """With their bounds. Together they hold every choice of the node that may earn more than the cutoff."""
    dropped: float
    """A bound on the node's other choices."""
    error: float
    """How much of that bound is an allowance for rounding."""
    choice: Ints | None = None
    """A promising choice. If there are no children, it is the best, `dropped` leaves it out, and it must be scored."""


def visit(relaxation: Relaxation, node: Node, cutoff: float, stop: Callable[[], bool]) -> Visit:
    """Bound the node, and split what is left of it. If `stop()` comes true, the bound is only less tight."""
    box = relaxation.within(node.lowest, node.highest)
    found = box.bounded(node.start, cutoff, stop)
    cutoff += 2 * found.error  # nearer than that, no split could tell a tie from a gain
    if found.bound <= cutoff or not (found.option_bounds > cutoff).any(axis=1).all():
        return Visit([], min(found.bound, cutoff), found.error)
    return _solved(found) if box.linear else _split(box, found, cutoff)


def _solved(found: Bounded) -> Visit:
    best, others = found.option_bounds.argmax(axis=1), found.option_bounds.copy()
    others[np.arange(len(best)), best] = -math.inf
    return Visit([], float(others.max()), found.error, best)


def _split(box: BoxRelaxation, found: Bounded, cutoff: float) -> Visit:
    bounds = np.minimum(found.option_bounds, found.bound)
    hopeful, options = bounds > cutoff, np.arange(bounds.shape[1])
    lowest, highest = hopeful.argmax(axis=1), options[-1] - hopeful[:, ::-1].argmax(axis=1)
    inside = (options >= lowest[:, None]) & (options <= highest[:, None])
    children = [(Node(lowest, highest, found.start), found.bound)]
    if place := _rung_to_split(box, found.start, inside & (options < highest[:, None])):
        children = _halves(children[0][0], *place, bounds)
    medians = (found.start.at_most >= 0.5).argmax(axis=1)
    return Visit(children, float(bounds.max(where=~inside, initial=-math.inf)), found.error, medians)


def _halves(node: Node, axis: int, rung: int, bounds: Floats) -> list[tuple[Node, float]]:
    lower_top, upper_bottom = node.highest.copy(), node.lowest.copy()
    lower_top[axis], upper_bottom[axis] = rung, rung + 1
    return [
        (Node(node.lowest, lower_top, node.start), float(bounds[axis, : rung + 1].max())),
        (Node(upper_bottom, node.highest, node.start), float(bounds[axis, rung + 1 :].max())),
    ]


def _rung_to_split(box: BoxRelaxation, mix: Start, open_rungs: Bools) -> tuple[int, int] | None:
    """The rung for which both halves must move the mix furthest against the relaxation's stiffness.

    That is near the middle of a mix that is spread wide. Failing that, it is the rung that settles most.
    None if nothing is left in doubt.
    """
    stiffness, at_most = mix.stiffness * open_rungs, mix.at_most
    stiffness /= stiffness.max() or 1.0
    if_above = (1 - at_most) * (stiffness * at_most).cumsum(axis=1)
    if_within = at_most * (stiffness * (1 - at_most))[:, ::-1].cumsum(axis=1)[:, ::-1]
    scores = if_above * if_within * open_rungs
    if scores.max() < 1e-12:
        scores = box.doubts() * open_rungs
    axis, rung = divmod(int(scores.argmax()), scores.shape[1])
    return (axis, rung) if scores[axis, rung] > 0 else None
