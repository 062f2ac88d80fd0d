"""Amounts of money and lists of prices.

An amount is the float nearest to what was typed, less any float noise, so two amounts compare exactly as typed.
Sums of amounts carry rounding errors, so they compare within `precision.tie_slack` of the largest amount involved.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.noise import denoised, distinct_amounts
from gftpl_mip.errors import InputError
from gftpl_mip.limits import MAX_PRICES, MAX_UNITS, require_at_most

SUM_TOLERANCE = 1e-13
MAX_AMOUNT = 1e100

Prices: TypeAlias = Sequence[float] | Mapping[str, Sequence[float]]
"""One list of prices for everyone, or a list for each name."""


def amount(value: object, what: str) -> float:
    """`value` as a finite, non-negative float."""
    if type(value) is float and 0 <= value <= MAX_AMOUNT:
        return denoised(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} is {value!r}, which is not a plain number. Give a number, 0 or more.")
    try:
        number = float(str(value)) if isinstance(value, np.floating) else float(value)  # a float32 as it prints
    except (OverflowError, ValueError):
        number = math.inf
    if not 0 <= number <= MAX_AMOUNT:
        raise InputError(f"{what} is {number:g}. Give a finite number, 0 or more.")
    return denoised(number)


def whole_number(value: object, what: str, least: int = 1) -> int:
    """`value` as an integer of at least `least`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {value!r}. Give a whole number, {least} or more.")
    return int(value)


def unit_count(value: object, what: str, least: int = 1) -> int:
    require_at_most(count := whole_number(value, what, least), MAX_UNITS, "units", "Count in larger lots.")
    return count


def price_grid(count: int, top: float) -> tuple[float, ...]:
    """The prices top/count, 2·top/count, … top, each exactly as it would be typed.

    >>> price_grid(10, top=1)[2] == 0.3
    True
    """
    count = whole_number(count, "The number of prices (--grid)")
    require_at_most(count, MAX_PRICES, "prices", "Use a smaller --grid.")
    if (top := amount(top, "The top price (--max-price)")) == 0:
        raise InputError("The top price (--max-price) is 0. Give a positive amount.")
    step = Fraction(repr(top)) / count
    return tuple(float(step * at) for at in range(1, count + 1))


def price_list(prices: Iterable[float], *, with_zero: bool = False) -> Floats:
    """The distinct prices in rising order: all positive, or else starting at 0."""
    if isinstance(prices, str) or not isinstance(prices, Iterable):
        raise InputError(f"The prices are {prices!r}. Give a list of numbers, such as price_grid(20, top=1).")
    listed = distinct_amounts(np.array([amount(price, "A price") for price in prices]))
    if len(listed) == 0:
        raise InputError("The price list is empty. Give at least one price.")
    require_at_most(len(listed), MAX_PRICES, "prices", "Use --grid, or a shorter list.")
    if with_zero:
        return np.union1d(listed, [0.0])
    if listed[0] == 0:
        raise InputError(
            "The price list holds 0, but these prices must be positive. "
            "Use a price no higher than the lowest bid instead: it turns nobody away."
        )
    return listed


def suggest_prices(amounts: Floats, count: int = 20) -> tuple[float, ...]:
    """Round prices at even quantiles of the positive amounts, starting no higher than the smallest."""
    positive = amounts[amounts > 0]
    if len(positive) == 0:
        return (1.0,)
    quantiles = np.quantile(positive, np.linspace(0, 0.98, count), method="lower")
    if len(positive) < count and positive.max() <= 10 * quantiles[-1]:  # in so few, the highest is no outlier
        quantiles = np.sort(positive)
    spread = quantiles[-1] - quantiles[0]
    digits = 3 + (max(0, math.floor(math.log10(quantiles[-1] / spread))) if spread else 12)
    rounding = Context(prec=digits, rounding=ROUND_FLOOR)
    return tuple(sorted({float(rounding.create_decimal(repr(price))) for price in quantiles.tolist()}))


class PriceLists:
    """The prices open to each name. A name with no list of its own may take any listed price."""

    def __init__(self, prices: Prices, *, with_zero: bool = False) -> None:
        self._own: dict[str, Floats] = {}
        if isinstance(prices, Mapping):
            self._own = {name: price_list(own, with_zero=with_zero) for name, own in prices.items()}
            self.union: Floats = np.unique(np.concatenate([*self._own.values(), []]))
        if not self._own:
            self.union = price_list([] if isinstance(prices, Mapping) else prices, with_zero=with_zero)

    def of(self, name: str) -> Floats:
        return self._own.get(name, self.union)

    def lowest(self, names: Iterable[str]) -> dict[str, float]:
        if not self._own:
            return dict.fromkeys(names, float(self.union[0]))
        return {name: float(self.of(name)[0]) for name in names}

    def highest_within(self, name: str, limit: float) -> float:
        """The highest price of `name` that is at most `limit`, or 0 if there is none."""
        listed = self.of(name).data
        return listed[bisect_right(listed, limit) - 1] if limit >= listed[0] else 0.0

    def position(self, name: str, price: float) -> int:
        """Where `price` stands in the list of `name`."""
        listed = self.of(name)
        at = int(np.abs(listed - price).argmin())
        if not math.isclose(listed[at], price, rel_tol=1e-12):
            raise InputError(
                f"{price} for {name!r} is not on the price list. The nearest listed price is {listed[at]}."
            )
        return at

    def to_json(self) -> Prices:
        own = {name: listed.tolist() for name, listed in self._own.items()}
        return own or list(self.union.tolist())
