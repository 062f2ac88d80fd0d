"""How good a search's answers were, and how soon they came."""

import math

from gftpl_mip.game.solution import ROUNDING


def primal_gap(value: float, reference: float) -> float:
    """Berthold's: from 0 at the best value to 1, which a value of the other sign has too.

    >>> primal_gap(75, 100), primal_gap(-100, -75), primal_gap(-1, 1)
    (0.25, 0.25, 1.0)
    """
    size = max(abs(value), abs(reference))
    return 0.0 if reference - value <= ROUNDING * size else min(1.0, (reference - value) / size)


def primal_integral(trace: list[list[float]], reference: float, time_limit: float) -> float:
    """The area under the primal gap up to the time limit. The gap is 1 until there is an action.

    Here 1 s with nothing, 2 s at a gap of a quarter, and the rest at the best value:

    >>> primal_integral([[1, 75], [3, 100]], 100, 10)
    1.5
    """
    times = [0.0, *(min(seconds, time_limit) for seconds, _ in trace), time_limit]
    gaps = [1.0, *(primal_gap(value, reference) for _, value in trace)]
    return math.fsum(gap * (end - start) for gap, start, end in zip(gaps, times, times[1:], strict=False))
