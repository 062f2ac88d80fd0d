"""Sums of products with about 30 digits, so that a penalty of 1e12 that cancels leaves a cost of 1e-4 whole."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up


def products(left: ArrayLike, right: ArrayLike) -> Floats:
    """Two layers that add up to the exact products: the rounded ones, and what rounding took (Dekker, 1971).

    >>> products(2.0**30 + 1, 2.0**30 + 1).tolist() == [2.0**60 + 2.0**31, 1.0]
    True
    """
    (a, small_a), (b, small_b), rounded = _halves(left), _halves(right), np.multiply(left, right, dtype=float)
    return np.array([rounded, ((a * b - rounded) + a * small_b + small_a * b) + small_a * small_b])


def _halves(numbers: ArrayLike) -> tuple[Floats, Floats]:
    """Each has 26 of the 53 bits, so their products are exact."""
    own = np.asarray(numbers, dtype=float)
    shifted = own * (2.0**27 + 1)
    high = shifted - (shifted - own)
    return high, own - high


def dot(left: ArrayLike, right: ArrayLike) -> float:
    """The sum of all the products, rounded once."""
    return math.fsum(products(left, right).ravel().tolist())


def coarse_and_fine(terms: Floats, size: Any) -> tuple[Floats, Floats]:
    """Each term in two parts. Whole multiples of the coarse ones add up without rounding, as far as `size`.

    The fine ones are under 1e-15 of `size`, so the rounding of their sums is of no account (Rump et al., 2008).
    """
    anchor = np.ldexp(2.0, np.frexp(size)[1])
    coarse = (terms + anchor) - anchor
    return coarse, terms - coarse


def sums(bins: Ints, terms: Floats, count: int) -> Floats:
    """Two layers that add up to each bin's sum: the rounded sum, and what rounding took. `terms` may have layers too.

    >>> sums(np.array([0, 0, 0, 1]), np.array([1e20, 1.0, -1e20, 5.0]), 2).tolist()
    [[1.0, 5.0], [0.0, 0.0]]
    """
    bins, terms = np.tile(bins, terms.size // max(1, len(bins))), terms.ravel()
    sizes = add_up(bins, np.abs(terms), count)
    coarse, fine = (add_up(bins, part, count) for part in coarse_and_fine(terms, sizes[bins]))
    rounded = coarse + fine
    return np.array([rounded, fine - (rounded - coarse)])
