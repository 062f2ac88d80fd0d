"""The rounds at which a learner looks over its whole history. They thin out, so each round's share is flat."""

from bisect import bisect_right
from itertools import accumulate

_REVIEWS = tuple(accumulate(range(200), lambda rounds, _: rounds + max(1, rounds // 4), initial=0))


def last_review(rounds: int) -> int:
    """
    >>> sorted({last_review(rounds) for rounds in range(7, 40)})
    [7, 8, 10, 12, 15, 18, 22, 27, 33]
    """
    return _REVIEWS[review_number(rounds)]


def review_number(rounds: int) -> int:
    return bisect_right(_REVIEWS, rounds) - 1
