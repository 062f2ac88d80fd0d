"""The auction that a seller would run without levels. It tells any two bids apart, which a few thresholds cannot."""

from dataclasses import dataclass

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats


@dataclass(frozen=True)
class SecondPrice:
    """A baseline that level auctions can score, though it is none of their actions."""

    reserve: float = 0.0

    def revenues(self, highest: Floats, second: Floats) -> Floats:
        return np.where(highest >= self.reserve, np.maximum(self.reserve, second), 0.0)
