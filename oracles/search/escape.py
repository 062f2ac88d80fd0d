"""Leaving a local leader by a climb from high prices. The work is counted in moves, so no answer rests on the clock.

Say that ten items are substitutes, all at 0.4, and that some buyers would pay 1 for any of them. Raising one price
only sends those buyers to the next item. A climb that starts with all ten at 1 keeps them there.
"""

from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.oracles.search.local_leader import Climber
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.processes.deadline import Deadline

_LEAST_GAIN = 1e-3  # of the cheap bound
_MOST_MOVES = 40  # in one climb


def better_than(
    leader: PriceVector,
    problem: PricedProblem[Any],
    head_starts: History[Any],
    rounds: History[Any],
    deadline: Deadline,
    hint: PriceVector | None = None,
) -> PriceVector | None:
    """Where a climb from the hint, or else from high prices, ends, if that beats a climb from the leader."""
    climber, values = Climber(problem), []
    for start in (leader, hint or _high_prices(problem, rounds)):
        climber.jump_to(start)
        climber.follow(head_starts + rounds)
        climber.climb(deadline, _MOST_MOVES)
        values.append(climber.value)
    return climber.action if values[1] > values[0] + _LEAST_GAIN * problem.upper_bound(rounds) else None


def _high_prices(problem: PricedProblem[Any], rounds: History[Any]) -> PriceVector:
    """Each name at one and the same upper quantile of what is offered for it. The learner came up from below."""
    axes, amounts, _ = problem.willingness(rounds)
    counts = np.bincount(axes, minlength=len(problem.names))
    quantile = 1 - np.random.default_rng(round(float(rounds.weights.sum()))).random() ** 2 / 2
    places = np.cumsum(counts) - counts + (quantile * counts).astype(np.int64).clip(max=counts - 1)
    prices = np.zeros(len(counts))
    prices[counts > 0] = amounts[np.lexsort((amounts, axes))][places[counts > 0]]
    return problem.rounded_down(dict(zip(problem.names, prices.tolist(), strict=True)))
