"""Rounds of one bid each that give every price a chosen head start (Lemmas 3.3 and 3.7)."""

from __future__ import annotations

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.history import History, Observation
from gftpl_mip.problems.auctions.priced import PricedProblem


def lone_bids_paying(problem: PricedProblem[Observation], bonuses: Floats) -> History[Observation]:
    """Rounds on which each price earns its bonus, plus one constant. The bonuses go list by list."""
    axes, (prices, weights) = np.zeros(len(bonuses), dtype=np.int64), np.zeros((2, len(bonuses)))
    for own, places, listed in problem.by_length:
        axes[places], prices[places] = own[:, None], listed
        weights[places] = _lone_bid_weights(listed, bonuses[places])
    used = weights > 0
    return History(problem.lone_bids(axes[used], prices[used]), weights[used])


def _lone_bid_weights(prices: Floats, bonus: Floats) -> Floats:
    """With a name a row: weights for a lone bid at each price such that price k earns `bonus[k]` plus a constant.

    Price k is paid by the bids from k up, so their weights must sum to (bonus[k] + constant) / prices[k].
    The constant is the smallest that makes those sums fall with k and end at 0 or more.
    """
    lower, higher = prices[:, :-1], prices[:, 1:]
    falling = (bonus[:, 1:] * lower - bonus[:, :-1] * higher) / (higher - lower)
    constant = np.maximum(falling.max(axis=1, initial=-np.inf), -bonus[:, -1])
    sums = (bonus + constant[:, None]) / prices
    sums[:, :-1] -= sums[:, 1:]
    return np.asarray(np.maximum(0.0, sums))
