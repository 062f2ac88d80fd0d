"""Starts for a policy. With equal prices on both sides no feature helps, so each is tried with its own."""

from typing import Any

import numpy as np

from gftpl_mip.core.deadline import Deadline
from gftpl_mip.core.history import History
from gftpl_mip.oracles.moves import climb, starts
from gftpl_mip.problems.policies import FeaturePolicies, Policy


@starts.register(FeaturePolicies)
def single_features(problem: FeaturePolicies, history: History[Any]) -> list[Policy]:
    base, found = problem.base, []
    for used in np.eye(len(problem.features), dtype=int).tolist():
        sides = [climb(base, rounds, base.default_action(), Deadline()) for rounds in problem.segments(used, history)]
        found.append(problem.decode([*used, *base.encode(sides[0]), *base.encode(sides[1])]))
    return found
