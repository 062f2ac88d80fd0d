"""Climbing the relaxation of reserves, and averaging the tangents met on the way into a low ceiling.

The climb moves a mix of prices for each name, by gradient steps with momentum. Every tangent lies above the revenue
wherever it was taken, so the bound is true after any number of passes. The climb only decides how low it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.game.ceiling import Ceiling
from gftpl_mip.oracles.methods.reserves.tangents import Tangents
from gftpl_mip.processes.deadline import checkpoint

_STRIDE, _MOMENTUM = 1.5, 0.5
_RECENCY = 4.0  # the n-th tangent counts about n³ in the average
_SOFTEST, _HARDEST, _COOLING = 0.3, 1e-7, 0.8
_MOST_LEAD = 0.3  # the share of the open gap that softness may cost before it is lowered


class Mix(NamedTuple):
    """Where a climb stands."""

    at_most: Floats
    """The ladders: for each axis and option, the chance that the choice is at most that option."""
    stiffness: Floats
    """For each rung, how sharply the relaxation has been seen to bend there."""
    softness: float
    """Pieces this close to the lowest are blended with it, which makes the relaxation smooth."""

    @property
    def nbytes(self) -> int:
        return self.at_most.nbytes + self.stiffness.nbytes

    @classmethod
    def spread(cls, tangents: Tangents) -> Mix:
        """Even over the lower half of each range."""
        options = np.arange(1, tangents.inside.shape[1] + 1) - tangents.lowest[:, None]
        at_most = np.clip(2 * options / (tangents.highest - tangents.lowest + 1)[:, None], 0, 1)
        return cls(at_most, np.zeros_like(at_most), _SOFTEST)

    def softened(self, factor: float = 1.0, least: float = 0.0) -> Mix:
        """For a relaxation that has changed, so that the first steps can go far enough."""
        softness = min(_SOFTEST, max(least, factor * self.softness))
        return Mix(self.at_most, self.stiffness * (self.softness / softness), softness)


def ascend(tangents: Tangents, start: Mix, passes: int, enough: Callable[[float, float], bool]) -> Ceiling:
    """The lowest ceiling from at most so many passes, and at least one. Its state is the last `Mix`.

    `enough(bound, reached)` may end it sooner. `reached` is the relaxation's best value so far, which no bound from
    it will go much below.
    """
    checkpoint()  # compiling the kernels so far may have taken the time
    climb = _Climb(tangents, start)
    constant, table, error, size = 0.0, np.zeros(start.at_most.shape), 0.0, 0.0
    best, bound, reached = Ceiling(math.inf, table), math.inf, -math.inf
    for done in range(max(1, passes)):
        tangent = tangents.tangent(climb.at_most, climb.softness)
        share = _RECENCY / (done + _RECENCY)
        constant += share * (tangent.constant - constant)
        table = table + share * (tangent.table - table)
        error, size = max(error, tangent.error), max(size, tangent.size)
        reached = max(reached, tangent.relaxed)
        mean = Ceiling(constant, table + climb.outside, error + 4 * done * EPSILON * size)
        if (lowered := mean.bound) < bound:
            best, bound = mean, lowered
        if not tangents.auctions or enough(bound, reached):
            break
        if tangent.lead > _MOST_LEAD * (bound - reached):
            climb.softness = max(_HARDEST, _COOLING * climb.softness)
        climb.step(tangent.table, tangent.bend)
    return Ceiling(best.constant, best.table, best.error, Mix(climb.at_most, climb.stiffness, climb.softness))


class _Climb:
    def __init__(self, tangents: Tangents, start: Mix) -> None:
        self._ends, self.outside = (tangents.lowest, tangents.highest), np.where(tangents.inside, 0.0, -np.inf)
        self.stiffness, self.softness = start.stiffness.astype(float), start.softness
        self._anchor = _given_range(start.at_most.astype(float), *self._ends)
        self.at_most = self._anchor.copy()

    def step(self, table: Floats, bend: Floats) -> None:
        step = _step.for_steps(8 * table.size)
        step(table, bend, *self._ends, self.softness, self.stiffness, self._anchor, self.at_most)


def _given_range(at_most: Floats, lowest: Ints, highest: Ints) -> Floats:
    """The ladders given that each choice lies in its range. Where it hardly ever did, they move to the nearer end."""
    axes, options = np.arange(len(at_most)), np.arange(at_most.shape[1])
    below = np.where(lowest > 0, at_most[axes, lowest - 1], 0.0)[:, None]
    within = at_most[axes, highest][:, None] - below
    given = np.where(within > 1e-3, (at_most - below) / np.maximum(within, 1e-3), at_most).clip(0, 1)
    return np.where(options < lowest[:, None], 0.0, np.where(options >= highest[:, None], 1.0, given))


@Kernel
def _step(
    table: Floats,
    bend: Floats,
    lowest: Ints,
    highest: Ints,
    softness: float,
    stiffness: Floats,
    anchor: Floats,
    at_most: Floats,
) -> None:
    """Move each rung along its slope, the less the stiffer it is, to a new `anchor`; then on by the momentum.

    Raising rung 2 moves chance from option 3 to option 2, so its slope is `table[2] - table[3]`.
    """
    options = table.shape[1]
    resistance, pooled, firsts = np.empty(options), np.empty(options), np.empty(options, np.int64)
    for axis in range(len(table)):
        low, high, rungs, typical = lowest[axis], highest[axis], at_most[axis], 0.0
        for rung in range(low, high):
            stiffness[axis, rung] = max(0.8 * stiffness[axis, rung], bend[axis, rung] / softness)
            typical += stiffness[axis, rung] / (high - low)
        for rung in range(low, high):
            slope = table[axis, rung] - table[axis, rung + 1]
            resistance[rung] = stiffness[axis, rung] + 0.05 * typical + abs(slope) / softness + 1e-200
            rungs[rung] += _STRIDE * slope / resistance[rung]
        _make_ladder(rungs, resistance, low, high, pooled, firsts)
        for rung in range(low, high):
            before, anchor[axis, rung] = anchor[axis, rung], rungs[rung]
            rungs[rung] += _MOMENTUM * (rungs[rung] - before)
        _make_ladder(rungs, resistance, low, high, pooled, firsts)


@Kernel
def _make_ladder(rungs: Floats, weights: Floats, low: int, high: int, pooled: Floats, firsts: Ints) -> None:
    """Move `rungs[low:high]` the least, by weighted squares, so that they rise and lie between 0 and 1.

    Neighbours that fall are pooled: 0.2, 0.6, 0.4 with equal weights become 0.2, 0.5, 0.5.
    """
    pools = 0
    for rung in range(low, high):
        first, weight, mean = rung, weights[rung], rungs[rung]
        while pools > 0 and rungs[firsts[pools - 1]] > mean:
            pools -= 1
            first, weight = firsts[pools], weight + pooled[pools]
            mean += (rungs[first] - mean) * (pooled[pools] / weight)
        firsts[pools], pooled[pools], rungs[first] = first, weight, mean
        pools += 1
    for rung in range(high - 1, low - 1, -1):
        if firsts[pools - 1] > rung:
            pools -= 1
        rungs[rung] = min(1.0, max(0.0, rungs[firsts[pools - 1]]))
