"""What floats can tell apart, and the common step that makes a near miss a proof."""

import math
from fractions import Fraction
from typing import TypeVar, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import SUM_TOLERANCE

Size = TypeVar("Size", float, Floats)

EPSILON = math.ulp(1.0)
FINEST_TYPED = 1e-4
"""Amounts with up to four decimals are taken as typed: a difference of one step in them is never noise."""
_MOST_PARTS = 10**10


def rounding(size: float) -> float:
    """Two totals of this size that are closer than this are equal. It stays below any typed step."""
    return min(1e-14 * abs(size), FINEST_TYPED / 10)


def summing_error(size: float, terms: int) -> float:
    """The most that rounding can move a total of this size, added up from so many terms of one sign in any order."""
    return EPSILON * abs(size) * (8 + terms / 2)


def tie_slack(size: Size) -> Size:
    """A sum of a few amounts ties with an amount of this size if they are this close, as 0.1 + 0.2 and 0.3 are."""
    return cast(Size, np.minimum(SUM_TOLERANCE * size, FINEST_TYPED / 10 + 4 * EPSILON * size))


def common_step(amounts: Floats) -> float:
    """The largest amount of which all these are whole multiples, as decimals or simple fractions; else 0.

    >>> common_step(np.array([0.3, 0.45, 12])), common_step(np.array([1 / 3, 0.5])) * 6, common_step(np.array([np.pi]))
    (0.15, 1.0, 0.0)
    """
    parts, top = 1, float(amounts.max(initial=0))
    while parts <= _MOST_PARTS and top * parts <= 2**53:
        counts = np.round(amounts * parts)
        uneven = counts / parts != amounts
        if not uneven.any():
            return int(np.gcd.reduce(counts.astype(np.int64), initial=0)) / parts
        finer = math.lcm(parts, _denominator(float(amounts[uneven.argmax()])))
        if finer == parts:
            break
        parts = finer
    return 0.0


def _denominator(amount: float) -> int:
    decimal, simple = Fraction(repr(amount)), Fraction(amount).limit_denominator(10**5)
    return simple.denominator if decimal.denominator > 10**6 and float(simple) == amount else decimal.denominator


def running_sums(terms: Floats) -> tuple[Floats, Floats]:
    """The sums of the first 0, 1, 2 … terms, and what rounding took from each (Knuth's two-sum).

    >>> sums, lost = running_sums(np.array([1e20, 1.0, -1e20]))
    >>> float(sums[-1]), float(lost[-1])
    (0.0, 1.0)
    """
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    added = np.diff(sums)
    lost = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    return sums, np.concatenate([[0.0], np.cumsum(lost)])
