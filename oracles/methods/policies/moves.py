"""Starts for a policy. With equal prices on both sides no feature helps, so each is tried with its own."""

from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.oracles.search.moves import climb, starts
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.policies.rules import Policy
from gftpl_mip.processes.deadline import Deadline


@starts.register(FeaturePolicies)
def single_features(problem: FeaturePolicies, history: History[Any], deadline: Deadline) -> list[Policy]:
    base, found = problem.base, []
    for used in np.eye(len(problem.features), dtype=int).tolist():
        if deadline.passed:
            break
        segments = enumerate(problem.segments(used, history))
        sides = [climb(base, rounds, base.default_action(), deadline.share(1 / (2 - at))) for at, rounds in segments]
        found.append(problem.decode([*used, *base.encode(sides[0]), *base.encode(sides[1])]))
    return found or [problem.default_action()]
