"""Dropping reserves that another price beats whatever the other reserves are. For one unit.

Raising a reserve gains in the auctions where the bid still clears, and loses in those where it no longer
does. Bounding both, auction by auction, over all that the rivals' ranges allow proves some prices useless.
Narrower ranges give sharper bounds, so this repeats until nothing more falls.
"""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.game.grid import Box, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction, Bids
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.grain import Grain, grain_of
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.processes.deadline import Deadline

_MOST_NAMES = 50  # with more, each bids so seldom that the solver is quicker alone
_MOST_PRICES = 2000  # the comparison of every price with every other is a square table


@narrow.register(Reserves)
def by_dominance(problem: Reserves, history: History[Auction], box: Box, deadline: Deadline) -> Box:
    if problem.units > 1 or len(box) > _MOST_NAMES:
        return box
    return history.memo(("narrowed", problem, box), lambda: _until_settled(problem, history, box, deadline))


def _until_settled(problem: Reserves, history: History[Auction], box: Box, deadline: Deadline) -> Box:
    bids, weights = problem.bids(history), history.weights
    lowest, highest = box_ends(box)
    cheapest, dearest = (problem.price_at(np.arange(len(box)), end) for end in (lowest, highest))
    auctions_of = {axis: np.unique(bids.auctions[rows]) for axis, rows in grouped(bids.axes).items()}
    stale, grain = dict.fromkeys(range(len(box))), grain_of(problem, history)
    while stale and not deadline.passed:
        del stale[axis := next(iter(stale))]
        prices = problem.lists[axis][lowest[axis] : highest[axis] + 1]
        if not 1 < len(prices) <= _MOST_PRICES:
            continue
        auctions = auctions_of.get(axis, np.zeros(0, dtype=np.int64))
        own = bids.take(auctions)
        first, last = _undominated(prices, _extremes(own, axis, cheapest, dearest), weights[auctions], grain)
        if last - first + 1 < len(prices):
            lowest[axis], highest[axis] = lowest[axis] + first, lowest[axis] + last
            cheapest[axis], dearest[axis] = prices[first], prices[last]
            stale |= dict.fromkeys(rival for rival in np.unique(own.axes).tolist() if rival != axis)
    return tuple(map(range, lowest.tolist(), (highest + 1).tolist()))


class _Case(NamedTuple):
    """An extreme of what the rivals can do. While the bid clears at price p, revenue moves with
    max(p, competition); when it fails, revenue falls by max(p - fallback, support)."""

    competition: Floats
    fallback: Floats
    support: Floats


class _Extremes(NamedTuple):
    bid: Floats
    against_raising: _Case
    against_lowering: _Case


def _extremes(bids: Bids, axis: int, cheapest: Floats, dearest: Floats) -> _Extremes:
    own = bids.where(bids.axes == axis)
    bid, backing = own.at_rank(0), own.at_rank(1)
    rivals = bids.where((bids.axes != axis) & (bids.amounts >= cheapest[bids.axes]))
    sure = rivals.amounts >= dearest[rivals.axes]
    certain = rivals.where(sure)
    best_sure, next_sure = certain.at_rank(0), certain.at_rank(1)

    # Any rival with no sure one above him may be the top one that clears. So may nobody, if none is sure.
    top = np.flatnonzero(rivals.count_before(sure) == 0)
    auction, amount, name = rivals.auctions[top], rivals.amounts[top], rivals.axes[top]
    below = np.where(top + 1 < rivals.starts[auction + 1], np.roll(rivals.amounts, -1)[top], 0.0)
    least = np.maximum(cheapest[name], np.where(sure[top], next_sure[auction], best_sure[auction]))
    most = np.maximum(np.minimum(dearest[name], amount), below)
    with_bid, nobody = np.minimum(bid[auction], np.maximum(amount, backing[auction])), best_sure == 0

    def extreme(pick: np.ufunc, values: Floats, alone: Floats | float, neutral: float) -> Floats:
        result = np.where(nobody, alone, neutral)
        pick.at(result, auction, values)
        return result

    raising = _Case(
        np.maximum(rivals.at_rank(0), backing),
        extreme(np.minimum, least, 0.0, np.inf),
        extreme(np.maximum, with_bid - least, backing, 0.0),
    )
    lowering = _Case(
        np.maximum(best_sure, backing),
        extreme(np.maximum, most, 0.0, 0.0),
        np.maximum(0.0, extreme(np.minimum, with_bid - most, backing, np.inf)),
    )
    return _Extremes(bid, raising, lowering)


def _undominated(prices: Floats, extremes: _Extremes, weights: Floats, grain: Grain) -> tuple[int, int]:
    """The first and last price left when beaten ones are trimmed from the low end and then the high."""
    reach = prices.searchsorted(extremes.bid, "right")
    higher = np.triu(np.ones((len(prices), len(prices)), dtype=bool), 1)
    losses = [case.fallback + case.support for case in (extremes.against_raising, extremes.against_lowering)]
    error = summing_error(
        float(weights @ np.maximum.reduce([np.minimum(extremes.bid, prices[-1]), *losses])), len(weights)
    )
    needed = error if grain.hides(2 * error) else -error  # a tie drops a price only if it surely is one
    beaten_by_higher = (higher & (_rise(prices, reach, weights, extremes.against_raising) >= needed)).any(axis=1)
    first = int(beaten_by_higher.argmin())
    beats_higher = higher & (-_rise(prices, reach, weights, extremes.against_lowering) >= needed)
    return first, int(np.flatnonzero(~beats_higher[first:].any(axis=0))[-1])


def _rise(prices: Floats, reach: Ints, weights: Floats, case: _Case) -> Floats:
    """At [k, l] for k < l: the change in revenue when the price goes from k to l."""
    kept = _by_reach(prices, reach, weights, np.minimum(case.competition, prices[-1]), np.zeros_like(weights))
    lost = _by_reach(prices, reach, weights, case.fallback + case.support, case.fallback)
    return (kept.diagonal()[:, None] - kept - lost.diagonal() + lost).T


def _by_reach(prices: Floats, reach: Ints, weights: Floats, floor: Floats, less: Floats) -> Floats:
    """At [l, k]: the sum of max(price k, floor) - less over the auctions whose bid clears price l."""
    size = len(prices) + 1
    place = reach * size + prices.searchsorted(floor, "right")

    def summed(amounts: Floats) -> Floats:
        return add_up(place, weights * amounts, size * size).reshape(size, size).cumsum(axis=1)

    floored = summed(floor - less)
    by_exact_reach = (
        summed(np.ones_like(floor))[:, :-1] * prices - summed(less)[:, :-1] + floored[:, -1:] - floored[:, :-1]
    )
    return by_exact_reach[:0:-1].cumsum(axis=0)[::-1]
