"""The best policy: once the features are chosen, each segment is a plain table of its own."""

import itertools
import math
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.grid import choice_at, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_TABLE
from gftpl_mip.oracles.exhaustive.recursion import Recursion, recursion_for
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.policies.rules import Policy


@recursion_for.register(FeaturePolicies)
class BySegments(Recursion):
    def __init__(self, problem: FeaturePolicies) -> None:
        self._problem, self._box = problem, problem.base.box

    def seconds(self, history: History[Any]) -> float:
        subsets = 2.0 ** min(60, len(self._problem.features))
        if 2 * subsets * rough_size(self._box) > MAX_TABLE / 2:
            return math.inf
        contexts = min(subsets, len(history))
        tables = self._problem.base.tabulation_seconds(self._box, History(), len(history))
        return tables + 5e-9 * (contexts + 1) * subsets * rough_size(self._box)

    def summarise(self, history: History[Any]) -> Floats:
        """Values by subset of the features, segment and price vector."""
        problem, rounds = self._problem, list(self._problem.without_contexts(history))
        subsets = np.array(list(itertools.product((0, 1), repeat=len(problem.features))))
        tables = np.zeros((len(subsets), 2, math.prod(problem.base.shape)))
        contexts, which = np.unique(problem.decisive(history), axis=0, return_inverse=True)
        for context, own in grouped(which.ravel()).items():
            matched = (subsets @ contexts[context] > 0) == (problem.policy == "or")
            part = History([rounds[at][1] for at in own], [rounds[at][0] for at in own])
            tables[np.arange(len(subsets)), matched.astype(int)] += problem.base.tabulate(self._box, part)
        return tables

    def best(self, summary: Floats) -> tuple[Policy, float]:
        totals = summary.max(axis=2).sum(axis=1)
        subset = first_best(totals)
        used = choice_at((range(2),) * len(self._problem.features), subset)
        otherwise, matched = (choice_at(self._box, first_best(table)) for table in summary[subset])
        return self._problem.decode([*used, *otherwise, *matched]), float(totals.max())
