"""The best level auction, as the longest path of `level_slots`."""

import math

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_STATES
from gftpl_mip.oracles.exhaustive.recursion import Recursion, recursion_for
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.levels.rules import Thresholds
from gftpl_mip.problems.levels.slots import histogram, slots, state_count, takings


@recursion_for.register(Levels)
class LongestPath(Recursion):
    def __init__(self, problem: Levels) -> None:
        self._problem = problem

    def seconds(self, history: History[Auction]) -> float:
        states = state_count(self._problem)
        return 5e-8 * states if states <= MAX_STATES and len(self._problem.names) <= 30 else math.inf

    def summarise(self, history: History[Auction]) -> Floats:
        return histogram(self._problem, history)

    def best(self, summary: Floats) -> tuple[Thresholds, float]:
        problem, value, trail = self._problem, np.zeros(()), []
        earnings: dict[tuple[int, int], Floats] = {}
        for slot in slots(problem):
            key = slot.bidder, slot.opened
            earned = earnings[key] = earnings[key] if key in earnings else takings(problem, summary, *key)
            if slot.first:
                value = value[..., None] + earned
                continue
            before = np.moveaxis(value - earned, slot.bidder, 0)
            trail.append((slot, before))
            from_above = np.maximum.accumulate(before[::-1])[::-1]
            if problem.distinct:
                from_above = np.concatenate([from_above[1:], np.full_like(from_above[:1], -np.inf)])
            value = np.moveaxis(from_above, 0, slot.bidder) + earned
        best = first_best(value.ravel())
        state = [int(at) for at in np.unravel_index(best, value.shape)]
        choice = [at for at in state for _ in range(problem.levels)]
        for slot, before in reversed(trail):
            first = state[slot.bidder] + problem.distinct
            line = np.moveaxis(before, 0, -1)[tuple(state[: slot.bidder] + state[slot.bidder + 1 :])]
            state[slot.bidder] = choice[slot.axis + 1] = first + first_best(line[first:])
        return problem.decode(choice), float(value.max())
