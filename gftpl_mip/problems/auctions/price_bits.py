"""The perturbation of a price for each name, paid by lone bids (Lemmas 3.3 and 3.7)."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History, Observation
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.lone_bids import lone_bids_paying
from gftpl_mip.problems.auctions.priced import PricedProblem


class PriceBits(Perturbation[PriceVector, Observation]):
    """The matrix of sections 3.1 and 3.2: each price's position in its list, written in bits."""

    signed = True

    def __init__(self, problem: PricedProblem[Observation]) -> None:
        self._problem = problem

    @cached_property
    def _bits(self) -> list[Floats]:
        """Each name's own matrix. It is made only when needed, since a learner takes a new one for each newcomer."""
        problem = self._problem
        return [
            _gray_code(count) if problem.on_sale(name) else _gray_code(count)[:, :0]
            for name, count in zip(problem.names, problem.shape, strict=True)
        ]

    @cached_property
    def _first(self) -> Ints:
        return offsets(np.array([own.shape[1] for own in self._bits], dtype=np.int64))

    @cached_property
    def columns(self) -> int:  # type: ignore[override]
        return int(self._first[-1])

    @cached_property
    def owners(self) -> list[str]:  # type: ignore[override]
        return [name for name, own in zip(self._problem.names, self._bits, strict=True) for _ in range(own.shape[1])]

    def row(self, action: PriceVector) -> Floats:
        choice = self._problem.encode(action)
        return np.concatenate([[], *(own[at] for own, at in zip(self._bits, choice, strict=True))])

    def lead(self, weights: Floats, action: PriceVector) -> float:
        try:
            return super().lead(weights, action)
        except InputError:  # a uniform price may be off a name's list, where it earns no more bonus than a listed one
            return float(np.abs(weights).sum())

    def synthetic_history(self, weights: Floats) -> History[Observation]:
        bonuses = np.zeros(sum(self._problem.shape))
        for axes, places, _ in self._problem.by_length:
            bits, has_columns = _gray_code(places.shape[1]), self._first[axes + 1] > self._first[axes]
            own_weights = weights[self._first[axes[has_columns], None] + np.arange(bits.shape[1])]
            bonuses[places[has_columns]] = own_weights @ bits.T
        return lone_bids_paying(self._problem, bonuses)


@lru_cache(maxsize=256)
def _gray_code(count: int) -> Floats:
    """The bits of 0 … count - 1, one number a row, in the order in which neighbours differ in one bit."""
    codes = np.arange(count) ^ (np.arange(count) >> 1)
    return ((codes[:, None] >> np.arange((count - 1).bit_length())) & 1).astype(float)
