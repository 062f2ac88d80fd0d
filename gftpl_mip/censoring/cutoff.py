"""The sign that recommended reserves were run, and hid bids from a learner that does not allow for it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gftpl_mip.censoring.floors import RecentFloors
from gftpl_mip.censoring.rounds import POLICIES, context_and_auction
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.bids import bids_of
from gftpl_mip.problems.reserves import Reserves

_NEAR, _MOST_ROUNDS = 1.5, 5_000
_LEAST_MISSING, _SHARE_LEFT = 6.0, 0.25


def stops_at(problem: AnyProblem, recommended: Callable[[], Any], earlier: History[Any], later: History[Any]) -> bool:
    """Whether the later bids still crowd just above the reserves, while those below, once common, have all but gone.

    A market that has risen loses both. The earlier rounds are read from the start, before they can have been hidden.
    """
    if not isinstance(problem.base if isinstance(problem, POLICIES) else problem, Reserves):
        return False
    action = recommended()
    old_below, old_near, old_above = _counts(problem, action, earlier[:_MOST_ROUNDS])
    below, near, above = _counts(problem, action, later[:_MOST_ROUNDS])
    growth = above / (old_above + 1)
    missing = old_below * growth
    return bool(missing >= _LEAST_MISSING + below / _SHARE_LEFT and near >= old_near * growth * 0.75 - 2 * near**0.5)


def _counts(problem: AnyProblem, action: Any, rounds: History[Any]) -> tuple[int, int, int]:
    """The bids below their reserves, those just above, and all that are not below. A newcomer's do not count."""
    recent, ratios = RecentFloors(), []
    for context, auction in (context_and_auction(problem, one) for one in rounds.observations):
        floors = recent.of(problem, action, context)
        ratios += [bid / floors.of(name) for bid, name in bids_of(auction) if floors.of(name)]
    below, near, far = np.bincount(np.searchsorted([1, _NEAR], ratios, "right"), minlength=3).tolist()
    return below, near, near + far
