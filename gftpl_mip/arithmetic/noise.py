"""Taking float noise out of amounts, so that 0.1 + 0.2 and 0.3 are one amount.

An amount that lies within noise of a short decimal or a simple fraction becomes that number. Whole numbers, and
amounts with up to four decimals, are taken as typed.
"""

import math
from functools import lru_cache

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats

NOISE = 3e-13
"""The share of its size that sums and differences can leave on a short decimal."""
_LAST_BITS = 7e-16  # the noise of a few operations, which is all that a longer decimal or a fraction is allowed
_LARGEST_DENOMINATOR = 2000
_NO_FRACTIONS = 1.5 * 2**52  # floats this large are whole, so adding it rounds, in a third of the time of `round`


def is_typed(amount: float) -> bool:
    if amount < 1e11:
        return (amount * 1e4 + _NO_FRACTIONS - _NO_FRACTIONS) / 1e4 == amount
    return round(amount, 2) == amount


def denoised(amount: float) -> float:
    """For an amount of 0 or more.

    >>> denoised(0.1 + 0.2), denoised(1 - 2 / 3) == 1 / 3, denoised(0.29999999999)
    (0.3, True, 0.29999999999)
    """
    return amount if is_typed(amount) else _simplest_near(amount)


@lru_cache(maxsize=1 << 14)
def _simplest_near(amount: float) -> float:
    for simple, noise in (
        (_fraction_near(amount), _LAST_BITS),
        (float(f"{amount:.9g}"), NOISE),
        (float(f"{amount:.13g}"), _LAST_BITS),
    ):
        if abs(simple - amount) <= noise * amount:
            return simple
    return amount


def _fraction_near(amount: float) -> float:
    """The last convergent of the continued fraction whose denominator is small, leading zeros apart."""
    shift = 10 ** max(0, -math.floor(math.log10(max(amount, 1e-30))))
    rest, before, denominator = amount * shift % 1, 0, 1
    while rest > 1e-7 and (following := int(1 / rest) * denominator + before) <= _LARGEST_DENOMINATOR:
        rest, before, denominator = 1 / rest % 1, denominator, following
    return round(amount * shift * denominator) / (denominator * shift) if amount < 1e7 else 0.0


def all_denoised(amounts: Floats) -> Floats:
    """`denoised` for each of many amounts. Only those that it might change are looked at one by one."""
    rows = np.flatnonzero((np.round(amounts * 1e4) / 1e4 != amounts) | (amounts >= 1e11))
    rows = rows[_may_be_noisy(amounts[rows])]
    if len(rows) == 0:
        return amounts
    distinct, which = np.unique(amounts[rows], return_inverse=True)
    cleaned = amounts.copy()
    cleaned[rows] = np.array([denoised(one) for one in distinct.tolist()])[which]
    return cleaned


def _may_be_noisy(amounts: Floats) -> Bools:
    exponent = np.floor(np.log10(np.maximum(amounts, 1e-30)))
    leading = amounts * 10.0**-exponent

    def near(scaled: Floats, noise: float) -> Bools:
        """Within noise of a whole number."""
        return np.abs(scaled - np.round(scaled)) <= 2 * noise * scaled

    suspects = near(leading * 1e8, NOISE) | near(leading * 1e12, _LAST_BITS)
    shifted = np.where(exponent < 0, leading, amounts)
    rest, before, denominator = shifted % 1, np.zeros(len(amounts)), np.ones(len(amounts))
    while (going := (denominator <= _LARGEST_DENOMINATOR) & (rest > 1e-7)).any():
        term, rest = np.divmod(1 / np.where(going, rest, 1), 1)
        before, denominator = denominator, np.where(going, term * denominator + before, denominator)
        suspects |= near(shifted * denominator, _LAST_BITS)
    return suspects


def distinct_amounts(amounts: Floats) -> Floats:
    """In rising order. Of neighbours that differ only by noise, the lowest is kept."""
    rising = np.unique(all_denoised(amounts))
    close = np.flatnonzero(np.diff(rising) <= NOISE * rising[1:]) + 1
    return np.delete(rising, [at for at in close if not (is_typed(rising[at]) and is_typed(rising[at - 1]))])
