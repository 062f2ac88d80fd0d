"""One box of prices in a branch and bound for reserves: its bound, the prices it can drop, and where to split it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.game.ceiling import Ceiling
from gftpl_mip.oracles.methods.reserves.ascent import Mix, ascend
from gftpl_mip.oracles.methods.reserves.blocks import Blocks
from gftpl_mip.oracles.methods.reserves.relaxation import Relaxation

_FIRST_PASSES, _FIRST_SLACK = 60, 0.05
_PASSES, _SLACK = 14, 0.4  # slack: the share of its lead over the cutoff that a bound may owe to too few passes
_SOFTENING = 1.7


class Node(NamedTuple):
    bound: float
    lowest: Ints
    highest: Ints
    start: Mix | None = None
    """Where the climb in the box around this one ended."""


class Visit(NamedTuple):
    children: list[Node]
    """Together they hold every choice of the node that may earn more than the cutoff."""
    dropped: float
    """A bound on the node's other choices."""
    error: float
    """How much of that bound is an allowance for rounding."""
    choice: Ints | None = None
    """A promising choice. If there are no children, it is the best, `dropped` leaves it out, and it must be scored."""


def visit(log: Blocks, node: Node, cutoff: float, stop: Callable[[], bool]) -> Visit:
    """Bound the node, and split what is left of it. If `stop()` comes true, the bound is only less tight."""
    if node.bound <= cutoff:
        return Visit([], node.bound, 0.0)
    relaxation = Relaxation(log, node.lowest, node.highest)
    start = node.start.softened(_SOFTENING) if node.start else Mix.spread(relaxation)
    passes, slack = (_PASSES, _SLACK) if node.start else (_FIRST_PASSES, _FIRST_SLACK)
    done = 0

    def enough(bound: float, reached: float) -> bool:
        nonlocal done
        done += 1
        return bound <= cutoff or stop() or (done > 2 and bound - reached < slack * (reached - cutoff))

    ceiling = ascend(relaxation, start, passes, enough)
    if ceiling.bound <= cutoff:
        return Visit([], ceiling.bound, ceiling.error)
    return _split(node, relaxation, ceiling, cutoff) if relaxation.auctions else _solved(ceiling)


def _solved(ceiling: Ceiling) -> Visit:
    """Where the revenue is linear, the best option on each axis makes the best choice."""
    best, bounds = ceiling.table.argmax(axis=1), ceiling.option_bounds()
    bounds[np.arange(len(best)), best] = -math.inf
    return Visit([], float(bounds.max()), ceiling.error, best)


def _split(node: Node, relaxation: Relaxation, ceiling: Ceiling, cutoff: float) -> Visit:
    bounds, mix = ceiling.option_bounds(), ceiling.state
    hopeful, options = bounds > cutoff, np.arange(bounds.shape[1])
    lowest, highest = hopeful.argmax(axis=1), options[-1] - hopeful[:, ::-1].argmax(axis=1)
    inside = (options >= lowest[:, None]) & (options <= highest[:, None])
    children = [Node(min(node.bound, ceiling.bound), lowest, highest, mix)]
    if place := _rung_to_split(relaxation, mix, inside & (options < highest[:, None])):
        children = _halves(children[0], *place, bounds)
    medians = (mix.at_most >= 0.5).argmax(axis=1)
    return Visit(children, float(bounds.max(where=~inside, initial=-math.inf)), ceiling.error, medians)


def _halves(node: Node, axis: int, rung: int, bounds: Floats) -> list[Node]:
    lower_top, upper_bottom = node.highest.copy(), node.lowest.copy()
    lower_top[axis], upper_bottom[axis] = rung, rung + 1
    return [
        node._replace(bound=min(node.bound, float(bounds[axis, : rung + 1].max())), highest=lower_top),
        node._replace(bound=min(node.bound, float(bounds[axis, rung + 1 :].max())), lowest=upper_bottom),
    ]


def _rung_to_split(relaxation: Relaxation, mix: Mix, open_rungs: Bools) -> tuple[int, int] | None:
    """The rung for which both halves must move the mix furthest against the relaxation's stiffness.

    Failing that, the one that decides whether the most bids clear. None if no bid is left in doubt.
    """
    stiffness, at_most = mix.stiffness * open_rungs, mix.at_most
    stiffness /= stiffness.max() or 1.0
    if_above = (1 - at_most) * (stiffness * at_most).cumsum(axis=1)
    if_within = at_most * (stiffness * (1 - at_most))[:, ::-1].cumsum(axis=1)[:, ::-1]
    scores = if_above * if_within * open_rungs
    if scores.max() < 1e-12:
        scores = relaxation.bids_by_rung() * open_rungs
    axis, rung = divmod(int(scores.argmax()), scores.shape[1])
    return (axis, rung) if scores[axis, rung] > 0 else None
