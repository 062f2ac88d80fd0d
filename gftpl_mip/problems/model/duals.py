"""Prices on a model's rows, and the bound that they prove."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import summing_error


class Prices(NamedTuple):
    """What one more unit on each row's side would earn."""

    layers: Floats
    """They add up to the prices. One float could not hold both a penalty of 1e12 and a margin of 1e-4."""
    noise: Floats | float = 0.0
    """For each column, the gain that is only rounding: a basic column's true gain is 0."""

    @classmethod
    def none(cls, rows: int) -> Prices:
        return cls(np.zeros((1, rows)))

    def of(self, rows: slice, columns: slice | Ints) -> Prices:
        """For a model that is made of these rows and columns."""
        return Prices(self.layers[:, rows], self.noise[columns] if isinstance(self.noise, np.ndarray) else self.noise)


class Cut(NamedTuple):
    """A linear function of the decisions that is nowhere below the one that it stands for."""

    constant: float
    slope: Floats


def usable(model: Linear, layers: Floats) -> Floats:
    """The prices, with 0 for those that charge for a side that the row lacks."""
    sides = np.where(layers.sum(axis=0) > 0, model.row_upper, model.row_lower)
    return np.where(np.isfinite(sides), layers, 0.0)


def reduced_gains(model: Linear, layers: Floats) -> Floats:
    """What a unit more of each column earns, once it has paid for the rows that it uses at these prices."""
    count, charges = len(model.objective), exact.products(layers[:, model.entry_rows], model.matrix.data)
    charged, lost = exact.sums(model.matrix.indices, charges, count)
    return np.asarray((model.objective - charged) - lost)


def cut_from(model: Linear, prices: Prices, held: int = 0) -> Cut:
    """A bound on the optimum, as a function of the first `held` columns. It is true for any prices.

    Each row is dropped, and charged for at its price instead. For max 3y with y ≤ 2x and 0 ≤ y ≤ 9, the price 3
    leaves y nothing to gain and gives 6x, and the price 0 gives 27.
    """
    layers = usable(model, prices.layers)
    sides = np.nan_to_num(np.where(layers.sum(axis=0) > 0, model.row_upper, model.row_lower), posinf=0, neginf=0)
    refund, gains = exact.dot(layers, sides), reduced_gains(model, layers)
    best = np.where(gains > 0, model.upper, model.lower)
    best = np.where(np.isinf(best) & (np.abs(gains) <= prices.noise), 0.0, best)
    if np.isinf(best[held:]).any():
        return Cut(math.inf, np.zeros(held))
    reach = np.append(np.maximum(-model.lower[:held], model.upper[:held]), np.abs(best[held:]))
    error = summing_error(abs(refund) + float(np.abs(gains) @ reach), held)
    return Cut(math.fsum([refund, *(gains * best)[held:].tolist(), error]), gains[:held])
