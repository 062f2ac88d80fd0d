"""Moves for a level auction: one bidder takes the best of all his ladders of thresholds.

With the others held still, revenue is a sum with one term for each of his thresholds. So one pass over the bids prices
every ladder of every bidder. No move sets a threshold of 0, which an absent bidder would meet.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.game.history import History
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.scheduling.stand_in import climbed, needs_stand_in, too_large_for_tables
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, climb_axes
from gftpl_mip.problems.auctions.bids import Auction, pack
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.levels.rules import Thresholds
from gftpl_mip.processes.deadline import Deadline

_SHIFT = 32
"""A bidder's standing is `(level << _SHIFT) - bidder`, so the highest wins. Below every level it is `_OUT`."""
_OUT = -(1 << _SHIFT)

needs_stand_in.register(Levels, inherited=False)(too_large_for_tables)


@climb.register(Levels, inherited=False)
def climb_ladders(problem: Levels, history: History[Auction], action: Thresholds, deadline: Deadline) -> Thresholds:
    return action if deadline.passed else climbed_ladders(problem, history, action, deadline)[0]


@climbed.register(Levels, inherited=False)
def climbed_ladders(
    problem: Levels, history: History[Auction], start: Thresholds, deadline: Deadline
) -> tuple[Thresholds, float]:
    lowest = 1 + np.arange(problem.levels) * problem.distinct
    if problem.names and lowest[-1] < len(problem.prices):
        given = np.array(problem.encode(start), dtype=np.int64).reshape(-1, problem.levels)
        ladders, value = _climb_together(problem, history, np.maximum(given, lowest), deadline)
        if given.all() or value >= problem.value(start, history):
            return problem.decode(ladders.ravel().tolist()), value
    action = climb_axes(problem, history, start, deadline)
    return action, problem.value(action, history)


def _climb_together(
    problem: Levels, history: History[Auction], ladders: Ints, deadline: Deadline
) -> tuple[Ints, float]:
    """All the bidders who gain move at once. If that fails, the better half of them try."""
    value, terms = revenue_terms(problem, history, ladders)
    while not deadline.passed:
        best = _best_ladders(terms, problem.distinct)
        at_best, at_present = (np.take_along_axis(terms, one[..., None], 2) for one in (best, ladders))
        gains = (at_best - at_present).sum(axis=(1, 2))
        movers = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > LEAST_GAIN * value)]
        while len(movers):
            trial = ladders.copy()
            trial[movers] = best[movers]
            trial_value, terms = revenue_terms(problem, history, trial)
            if trial_value >= value + gains[movers[0]] / 2:
                break
            movers = movers[: len(movers) // 2]
        else:
            break
        ladders, value = trial, trial_value
        report(problem, history, problem.decode(ladders.ravel().tolist()))
    return ladders, value


def _best_ladders(terms: Floats, distinct: bool) -> Ints:
    """For each bidder, the rising options above 0 whose terms add up to most."""
    bidders, levels, count = terms.shape
    options = np.arange(count)
    totals = np.where(options > 0, terms, -np.inf)  # of the best ladder up to each level that ends at each option
    for level in range(1, levels):
        below = np.maximum.accumulate(totals[:, level - 1], axis=1)
        totals[:, level, int(distinct) :] += below[:, : count - distinct]
    ladders, highest = np.empty((bidders, levels), dtype=np.int64), np.full(bidders, count)
    for level in reversed(range(levels)):
        ladders[:, level] = np.where(options <= highest[:, None], totals[:, level], -np.inf).argmax(axis=1)
        highest = ladders[:, level] - distinct
    return ladders


def revenue_terms(problem: Levels, history: History[Auction], ladders: Ints) -> tuple[float, Floats]:
    """The revenue, and by bidder, level and option the terms that add up to it if he alone moves, up to a constant."""
    bids, prices = pack(history, problem.names), problem.prices
    cells, weights = history.memo(
        ("cells", prices.tobytes()), lambda: (prices.searchsorted(bids.amounts, "right") - 1, history.weights)
    )
    changes, standings = np.zeros((2, *ladders.shape, len(prices))), np.empty((len(ladders), 2), dtype=np.int64)
    kernel = _add_changes.for_steps(5 * len(cells) * problem.levels)
    value = kernel(bids.starts, bids.axes, cells, weights, ladders, prices[ladders], standings, *changes)
    from_rivals, sales = changes[..., ::-1].cumsum(axis=-1)[..., ::-1]  # an option is met by the bids from its cell up
    return float(value), from_rivals + sales * prices


@LeanKernel
def _add_changes(
    starts: Ints,
    bidders: Ints,
    cells: Ints,
    weights: Floats,
    ladders: Ints,
    thresholds: Floats,
    standings: Ints,
    from_rivals: Floats,
    sales: Floats,
) -> float:
    """For each bid and level, book what meeting that level's threshold would change. Return the revenue.

    Say that ann's best rival is on the second level, and has the thresholds 1 and 2. If she meets her first, he pays
    1 more. If she meets her second too, his 2 are lost, and there is a sale to her at that threshold.

    `standings` is room for each bidder's standing, and for the row of his highest bid in the present auction.
    """
    value, levels = 0.0, ladders.shape[1]
    for bidder in range(len(standings)):
        standings[bidder, 1] = -1
    for auction in range(len(weights)):
        weight, first, second, third = weights[auction], _OUT, _OUT, _OUT
        for row in range(starts[auction], starts[auction + 1]):
            bidder, level = bidders[row], -1
            if standings[bidder, 1] < starts[auction]:
                for at in range(levels):
                    level += 1 if ladders[bidder, at] <= cells[row] else 0
                own = max(_OUT, (level << _SHIFT) - bidder)
                standings[bidder, 0], standings[bidder, 1] = own, row
                first, second, third = max(first, own), max(second, min(first, own)), max(third, min(second, own))
        value += weight * _payment(thresholds, first, second)
        for row in range(starts[auction], starts[auction + 1]):
            bidder, cell = bidders[row], cells[row]
            if standings[bidder, 1] != row:
                continue
            own = standings[bidder, 0]
            rival, runner_up = second if own == first else first, third if own >= second else second
            paid = _payment(thresholds, rival, runner_up)
            for level in range(levels):
                own = (level << _SHIFT) - bidder
                if own > rival:
                    from_rivals[bidder, level, cell] -= weight * paid
                    sales[bidder, level, cell] += weight
                    break
                pushed = _payment(thresholds, rival, max(runner_up, own))
                from_rivals[bidder, level, cell] += weight * (pushed - paid)
                paid = pushed
    return value


@LeanKernel
def _payment(thresholds: Floats, first: int, second: int) -> float:
    """By the two highest standings: the winner's threshold for the lowest level at which he stays ahead."""
    if first == _OUT:
        return 0.0
    winner = -first & (1 << _SHIFT) - 1
    paid: float = thresholds[winner, (second + winner >> _SHIFT) + 1]
    return paid
