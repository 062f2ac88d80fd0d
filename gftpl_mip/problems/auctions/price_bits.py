"""The perturbation of a price for each name, paid by lone bids (Lemmas 3.3 and 3.7)."""

from __future__ import annotations

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, offsets
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History, Observation
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.lone_bids import lone_bids_paying
from gftpl_mip.problems.auctions.priced import PricedProblem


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
        bonuses, first_price = np.zeros(sum(problem.shape)), offsets(np.array(problem.shape, dtype=np.int64))
        for count, axes in grouped(np.where(np.diff(self._first) > 0, problem.shape, 1)).items():
            bits = _gray_code(count)
            own_weights = weights[self._first[axes, None] + np.arange(bits.shape[1])]
            bonuses[first_price[axes, None] + np.arange(count)] = own_weights @ bits.T
        return lone_bids_paying(problem, bonuses)


def _gray_code(count: int) -> Floats:
    """The bits of 0 … count - 1, one number a row, in the order in which neighbours differ in one bit."""
    codes = np.arange(count) ^ (np.arange(count) >> 1)
    return ((codes[:, None] >> np.arange((count - 1).bit_length())) & 1).astype(float)
