"""The perturbation of a price for each name, paid by lone bids (Lemmas 3.3 and 3.7)."""

from __future__ import annotations

import numpy as np

from gftpl_mip.core.arrays import Floats, expand_ranges, offsets
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.history import History, Observation
from gftpl_mip.core.perturbation import Perturbation
from gftpl_mip.problems.shared.actions import PriceVector
from gftpl_mip.problems.shared.priced import PricedProblem


class PriceBits(Perturbation[PriceVector, Observation]):
    """The matrix of sections 3.1 and 3.2: each price's position in its list, written in bits."""

    signed = True

    def __init__(self, problem: PricedProblem[Observation]) -> None:
        self._problem = problem
        bits = {count: _gray_code(count) for count in set(problem.shape)}
        self._bits = [
            bits[count] if problem.on_sale(name) else bits[count][:, :0]
            for name, count in zip(problem.names, problem.shape, strict=True)
        ]
        self._first = offsets(np.array([own.shape[1] for own in self._bits], dtype=np.int64))
        self.columns = int(self._first[-1])
        self.owners = [name for name, own in zip(problem.names, self._bits, strict=True) for _ in range(own.shape[1])]

    def row(self, action: PriceVector) -> Floats:
        choice = self._problem.encode(action)
        return np.concatenate([[], *(own[at] for own, at in zip(self._bits, choice, strict=True))])

    def lead(self, weights: Floats, action: PriceVector) -> float:
        try:
            return super().lead(weights, action)
        except InputError:  # a uniform price may be off a name's list, where it earns no more bonus than a listed one
            return float(np.abs(weights).sum())

    def synthetic_history(self, weights: Floats) -> History[Observation]:
        problem = self._problem
        bonuses = (
            own @ weights[first : first + own.shape[1]] for own, first in zip(self._bits, self._first, strict=False)
        )
        bid_weights = np.concatenate([[], *map(lone_bid_weights, problem.lists, bonuses)])
        axes, options = expand_ranges(np.zeros(len(problem.shape), np.int64), np.array(problem.shape, np.int64))
        used = bid_weights > 0
        return History(problem.lone_bids(axes[used], problem.price_at(axes[used], options[used])), bid_weights[used])


def _gray_code(count: int) -> Floats:
    """The bits of 0 … count - 1, one number a row, in the order in which neighbours differ in one bit."""
    codes = np.arange(count) ^ (np.arange(count) >> 1)
    return ((codes[:, None] >> np.arange((count - 1).bit_length())) & 1).astype(float)


def lone_bid_weights(prices: Floats, bonus: Floats) -> Floats:
    """Weights for a lone bid at each price such that price k earns `bonus[k]` plus a constant.

    Price k is paid by the bids from k up, so their weights must sum to (bonus[k] + constant) / prices[k].
    The constant is the smallest that makes those sums fall with k and end at 0 or more.
    """
    falling = (bonus[1:] * prices[:-1] - bonus[:-1] * prices[1:]) / np.diff(prices)
    sums = (bonus + np.max(falling, initial=-bonus[-1])) / prices
    return np.asarray(np.maximum(0.0, sums - np.append(sums[1:], 0.0)))
