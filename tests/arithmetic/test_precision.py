import math

import numpy as np
import pytest

from gftpl_mip.arithmetic.precision import summing_error


@pytest.mark.parametrize("amount", [0.1, 0.35, 19.99, 0.0002])
def test_the_allowance_covers_one_amount_added_again_and_again(amount):
    """Its rounding errors all fall the same way, so they grow with the count and not with its root."""
    total = np.cumsum(np.full(200_000, amount))[-1]
    assert abs(total - math.fsum([amount] * 200_000)) <= summing_error(total, 200_000)
