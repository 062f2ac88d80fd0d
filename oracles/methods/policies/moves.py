"""Moves for a policy. Once its features are chosen, each side is an instance of the base problem."""

from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.oracles.scheduling.stand_in import MOST_NAMES, climbed, needs_stand_in, too_large_for_tables
from gftpl_mip.oracles.search.local_leader import LocalLeader, has_tally
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, starts
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.policies.rules import SEGMENTS, Policy
from gftpl_mip.processes.deadline import Deadline

needs_stand_in.register(FeaturePolicies, inherited=False)(too_large_for_tables)


@starts.register(FeaturePolicies)
def single_features(problem: FeaturePolicies, history: History[Any], deadline: Deadline) -> list[Policy]:
    """With equal prices on both sides no feature helps, so each is tried with prices of its own."""
    base, found = problem.base, []
    climb_side = _climbed_side if len(base.names) > MOST_NAMES else climb  # which reads all the rounds for each name
    for used in np.eye(len(problem.features), dtype=int).tolist():
        if deadline.passed:
            break
        segments = enumerate(problem.segments(used, history))
        sides = [
            climb_side(base, rounds, base.default_action(), deadline.share(1 / (2 - at))) for at, rounds in segments
        ]
        found.append(problem.decode([*used, *base.encode(sides[0]), *base.encode(sides[1])]))
    return found or [problem.default_action()]


@climbed.register(FeaturePolicies, inherited=False)
def climbed_by_sides(
    problem: FeaturePolicies, history: History[Any], start: Policy, deadline: Deadline
) -> tuple[Policy, float]:
    """Climb on each side. Then add or drop the feature that gains most at those prices, and go on while one does."""
    policy, count = start, len(problem.features)
    while True:
        segments = problem.segments(problem.encode(policy)[:count], history)
        for side, rounds in zip(SEGMENTS, segments, strict=True):
            policy = policy | {side: _climbed_side(problem.base, rounds, policy[side], deadline)}
        flipped = [
            policy | {"features": [one for one in problem.features if (one in policy["features"]) != (one == feature)]}
            for feature in problem.features
        ]
        value, *values = (problem.value(one, history) for one in [policy, *flipped])
        if max(values) <= value * (1 + LEAST_GAIN) or deadline.passed:
            return policy, value
        policy = flipped[int(np.argmax(values))]


def _climbed_side(base: PricedProblem[Any], rounds: History[Any], prices: PriceVector, deadline: Deadline) -> Any:
    if deadline.passed or not has_tally(base):
        return climb(base, rounds, prices, deadline)
    leader = LocalLeader(deadline.remaining)
    leader.resume_from(prices)
    return leader.search(base, rounds, 0.0).action
