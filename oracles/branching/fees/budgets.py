"""A sum of prices as the state of a diagram: each price counts in whole steps, rounded down."""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import common_step

MOST_STEPS, _NUDGE = 48, 1e-9


class Budgets(NamedTuple):
    """Prices that add up to at most a budget never count for more than its `most` steps.

    The converse holds too, if the prices share a step of which the budget holds few enough.
    """

    step: Floats
    most: Ints

    @classmethod
    def of(cls, amounts: Floats, terms: Ints, prices: Floats) -> "Budgets":
        """For sums of so many of these prices each."""
        step = np.maximum(common_step(prices), amounts / MOST_STEPS).clip(min=1e-300)
        return cls(step, (amounts / step + _NUDGE * (terms + 1)).astype(np.int64))

    def steps_in(self, prices: Floats, budget: Ints | int) -> Ints:
        return np.asarray(np.minimum(prices / self.step[budget] + _NUDGE, MOST_STEPS + 2), dtype=np.int64)
