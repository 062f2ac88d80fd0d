"""A knapsack row of huge whole numbers, written as long addition so that no solver's tolerance can bend it.

In base 10, 47x + 38y ≤ 84 becomes 7x + 8y ≤ 4 + 10·carry and 4x + 3y + carry ≤ 8, with a whole carry.
The rows allow the same whole points as the one that they replace.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.formulations.modelling.builder import ZERO, ModelBuilder

LARGEST_PLAIN = 100_000
"""Solvers take a column within 1e-5 of a whole number for whole, so above this they can miss a unit."""
_BASE = 4096


class DigitRows:
    """Adds `sizes @ columns ≤ capacity` for binary columns, as one row for each digit, the lowest first."""

    def __init__(self, builder: ModelBuilder, name: str, columns: Ints, sizes: Ints, capacity: int) -> None:
        places = 1
        while _BASE**places <= sizes.max(initial=0):
            places += 1
        self._columns = columns
        self._digits, self._limits = _digits_of(sizes, places), _digits_of(np.array([capacity]), places)[:, 0]
        self._carries = builder.add_columns(f"{name}_carry", places - 1, upper=len(columns), kind="integer")
        rows = np.arange(places)
        entries = [
            (rows[:, None], columns, self._digits),
            (rows, np.append(ZERO, self._carries), 1),
            (rows, np.append(self._carries, ZERO), -_BASE),
        ]
        builder.add_sparse_rows(f"{name}_digit", places, entries, upper=self._limits)

    def fill(self, values: Floats) -> None:
        """Set the carries in a start whose other columns are set."""
        excess, carry = self._digits @ values[self._columns] - self._limits, 0.0
        for column, over in zip(self._carries, excess, strict=False):
            values[column] = carry = max(0.0, np.ceil((over + carry) / _BASE))


def _digits_of(numbers: Ints, places: int) -> Ints:
    """By place and number. The highest place takes all that is left."""
    digits = numbers // _BASE ** np.arange(places, dtype=np.int64)[:, None]
    digits[:-1] %= _BASE
    return digits
