"""A level auction as a walk through slots, which makes the best one a longest path.

Visit the levels from the top down and, within one, the bidders in order. The first slot whose threshold is
met wins. Take as the state each bidder's latest threshold. Lowering bidder i's then changes revenue by the
change in (his threshold) × (the weight of the profiles in which he meets his and nobody else meets theirs),
and that depends on the state alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.levels.scoring import Levels


class Slot(NamedTuple):
    bidder: int
    axis: int
    opened: int
    """The number of bidders who have a threshold once this slot is set."""
    first: bool
    """The bidder had none before."""


def slots(problem: Levels) -> Iterator[Slot]:
    count = len(problem.names)
    for level in reversed(range(problem.levels)):
        for bidder in range(count):
            first = level == problem.levels - 1
            yield Slot(bidder, bidder * problem.levels + level, bidder + 1 if first else count, first)


def state_count(problem: Levels) -> float:
    """Over all slots."""
    return float(len(problem.prices)) ** min(len(problem.names), 60) * len(problem.shape)


def histogram(problem: Levels, history: History[Auction]) -> Floats:
    """The weight of each profile, with one dimension a bidder."""
    cells, weights = problem.profiles(history)
    if not problem.names:
        return np.array(weights.sum())
    counts = np.zeros((len(problem.prices),) * len(problem.names))
    np.add.at(counts, tuple(cells.T), weights)
    return counts


def takings(problem: Levels, counts: Floats, bidder: int, opened: int) -> Floats:
    """In each state of the first `opened` bidders: `bidder`'s threshold times the weight that only he meets."""
    weight = counts.sum(axis=tuple(range(opened, counts.ndim)))
    for axis in range(opened):
        below = np.cumsum(weight, axis=axis) - weight
        weight = weight.sum(axis=axis, keepdims=True) - below if axis == bidder else below
    return np.asarray(weight * problem.prices.reshape([-1 if axis == bidder else 1 for axis in range(opened)]))
