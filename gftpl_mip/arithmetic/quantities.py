"""Quantities with decimals, counted as whole steps so that what fits is decided exactly."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.errors import InputError


@dataclass(frozen=True)
class Steps:
    """With one decimal a step is 0.1, so 2.5 units are 25 steps.

    >>> Steps(1).count(2.5, "A weight"), Steps(1).quantity(25)
    (25, 2.5)
    """

    decimals: int = 0

    @classmethod
    def fitting(cls, quantities: Iterable[float]) -> "Steps":
        """The largest steps of which each quantity is a whole number."""
        exponents = (_as_typed(one, "A quantity").as_tuple().exponent for one in quantities if one % 1)
        return cls(max([0, *(-int(exponent) for exponent in exponents)]))

    def count(self, quantity: object, what: str, least: int = 1) -> int:
        if not self.decimals:
            return whole_number(quantity, what, least)
        steps = _as_typed(quantity, what).scaleb(self.decimals)
        if steps < least or steps != steps.to_integral_value():
            raise InputError(
                f"{what} is {quantity!r}. Give a multiple of {self.quantity(1):g}, {self.quantity(least):g} or more."
            )
        return int(steps)

    def quantity(self, count: int) -> float:
        """An int if there are no decimals."""
        per_unit: int = 10**self.decimals
        return int(count) / per_unit if self.decimals else int(count)


def _as_typed(quantity: object, what: str) -> Decimal:
    return Decimal(repr(amount(quantity, what))).normalize()
