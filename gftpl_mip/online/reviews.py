"""The rounds at which a learner looks over its whole history. They thin out, so each round's share is flat."""

from bisect import bisect_right
from itertools import accumulate

_REVIEWS = tuple(accumulate(range(200), lambda rounds, _: rounds + max(1, rounds // 4), initial=0))
_LEADING_BITS = 6


def last_review(rounds: int) -> int:
    """
    >>> sorted({last_review(rounds) for rounds in range(7, 40)})
    [7, 8, 10, 12, 15, 18, 22, 27, 33]
    """
    return _REVIEWS[review_number(rounds)]


def review_number(rounds: int) -> int:
    return bisect_right(_REVIEWS, rounds) - 1


def last_turn(rounds: int) -> int:
    """For a stand-in that rereads. Every round is a turn at first, and from round 64 on, 32 in each doubling.

    >>> sorted({last_turn(rounds) for rounds in [*range(62, 70), *range(1000, 1030)]})
    [62, 63, 64, 66, 68, 992, 1008, 1024]
    """
    dropped = max(0, rounds.bit_length() - _LEADING_BITS)
    return rounds >> dropped << dropped
