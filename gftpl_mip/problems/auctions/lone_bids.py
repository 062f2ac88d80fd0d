"""Rounds of one bid each that give every price a chosen head start (Lemmas 3.3 and 3.7)."""

from __future__ import annotations

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, expand_ranges, offsets
from gftpl_mip.game.history import History, Observation
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.priced import PricedProblem


def lone_bids_paying(problem: PricedProblem[Observation], bonuses: Floats) -> History[Observation]:
    """Rounds on which each price earns its bonus, plus one constant. The bonuses go list by list."""
    counts = np.array(problem.shape, dtype=np.int64)
    axes, options = expand_ranges(np.zeros_like(counts), counts)
    prices, weights = problem.price_at(axes, options), np.zeros(len(axes))
    for count, own in grouped(counts).items():
        places = offsets(counts)[own, None] + np.arange(count)
        weights[places] = _lone_bid_weights(prices[places], bonuses[places])
    used = weights > 0
    return History(problem.lone_bids(axes[used], prices[used]), weights[used])


def _lone_bid_weights(prices: Floats, bonus: Floats) -> Floats:
    """With a name a row: weights for a lone bid at each price such that price k earns `bonus[k]` plus a constant.

    Price k is paid by the bids from k up, so their weights must sum to (bonus[k] + constant) / prices[k].
    The constant is the smallest that makes those sums fall with k and end at 0 or more.
    """
    falling = (bonus[:, 1:] * prices[:, :-1] - bonus[:, :-1] * prices[:, 1:]) / np.diff(prices)
    constant = np.column_stack([falling, -bonus[:, -1]]).max(axis=1, keepdims=True)
    sums = (bonus + constant) / prices
    return np.asarray(np.maximum(0.0, -np.diff(sums, append=0.0)))
