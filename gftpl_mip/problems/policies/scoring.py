"""The rules of policies, scored on whole histories and many policies at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.game.baselines import baselines
from gftpl_mip.game.caution import caution
from gftpl_mip.game.grid import Box, Choice, rough_size
from gftpl_mip.game.history import Growing, History, Part
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.contextual import InContext
from gftpl_mip.problems.policies.caution import PolicyCaution
from gftpl_mip.problems.policies.rules import SEGMENTS, Policy, PolicyRules
from gftpl_mip.problems.reserves import Reserves


class FeaturePolicies(PolicyRules):
    """A policy is {"policy": "or" or "and", "features": […], "matched": prices, "otherwise": prices}.

    A context maps each feature to 0 or 1. An OR of no features never matches, and an AND of none always does.

    Args:
        base: the problem whose prices the policy sets, such as a `Reserves`.
        features: the names of the features.
        policy: "or" to match when any of the chosen features is 1, and "and" when all are.
    """

    kind = "feature-policies"

    def decisive(self, history: History[Any]) -> Bools:
        """By round and feature: whether using the feature would settle the round's segment."""

        def build() -> Bools:
            flags = np.concatenate([self._flag_rows([]), *map(self._flags_in, history.parts)])
            return np.asarray(flags == self._decisive_value)

        return history.memo(("decisive", tuple(self.features), self.policy), build)

    def _flags_in(self, part: Part[Any]) -> Bools:
        """A learner's log keeps its rounds' flags."""
        if isinstance(part.source, InContext):
            return self._flag_rows([part.source.context]).repeat(part.stop - part.start, axis=0)
        if not isinstance(part.source, Growing):
            return self._flag_rows(one[0] for one in part.observations())
        kept: Bools = part.source.memo.get(key := ("flags", *self.features), self._flag_rows([]))
        if more := part.source[len(kept) : part.stop]:
            kept = part.source.memo[key] = np.concatenate([kept, self._flag_rows(one[0] for one in more)])
        return kept[part.start : part.stop]

    def _flag_rows(self, contexts: Iterable[Any]) -> Bools:
        return np.array(list(map(self._flags, contexts)), dtype=bool).reshape(-1, len(self.features))

    def segments(self, used: Sequence[int], history: History[Any]) -> list[History[Any]]:
        """The "otherwise" and the "matched" rounds when these features are used."""
        matched = self.decisive(history)[:, np.flatnonzero(used)].any(axis=1) == bool(self._decisive_value)
        return [self._segment(history, matched == side) for side in (False, True)]

    def _segment(self, history: History[Any], chosen: Bools) -> History[Any]:
        def build() -> History[Any]:
            rounds, weights = self.without_contexts(history), history.memo("weights", lambda: history.weights)[chosen]
            if type(self.base) is Reserves:
                return History(self.base.bids(rounds).take(np.flatnonzero(chosen)), weights)
            return History(itertools.compress(rounds.observations, chosen), weights)

        return history.memo(("segment", np.packbits(chosen).tobytes()), build) if len(self.features) <= 6 else build()

    def _value(self, action: Policy, history: History[Any]) -> float:
        segments = self.segments(self._used(action), history)
        return sum(self.base.value(action[key], rounds) for key, rounds in zip(SEGMENTS, segments, strict=True))

    def score(self, choices: Ints, history: History[Any]) -> Floats:
        used, *sides = np.split(choices, [len(self.features), len(self.features) + len(self.base.shape)], axis=1)
        subsets, which = np.unique(used, axis=0, return_inverse=True)
        total = np.zeros(len(choices))
        for subset, rows in grouped(which.ravel()).items():
            for side, rounds in zip(sides, self.segments(subsets[subset], history), strict=True):
                distinct, back = np.unique(side[rows], axis=0, return_inverse=True)
                total[rows] += self.base.score(distinct, rounds)[back.ravel()]
        return total

    def tabulate(self, box: Box, history: History[Any]) -> Floats:
        used, *sides = self.by_role(box)
        tables = []
        for subset in itertools.product(*used):
            otherwise, matched = map(self.base.tabulate, sides, self.segments(subset, history))
            tables.append(np.add.outer(otherwise, matched).ravel())
        return np.concatenate(tables)

    def tabulation_seconds(self, box: Box, history: History[Any], rounds: int) -> float:
        used, *sides = self.by_role(box)
        inner = sum(self.base.tabulation_seconds(side, History(), rounds) for side in sides)
        return rough_size(used) * inner + 3e-9 * rounds * rough_size(box)

    def sweep(self, choice: Choice, axis: int, history: History[Any]) -> Floats:
        if axis < len(self.features):
            return super().sweep(choice, axis, history)
        (used, *sides), (side, inner) = self.by_role(choice), divmod(axis - len(self.features), len(self.base.shape))
        return self.base.sweep(sides[side], inner, self.segments(used, history)[side])

    def caution(self, history: History[Any]) -> PolicyCaution | None:
        inner = caution(self.base, self.without_contexts(history))
        return None if inner is None else PolicyCaution(inner)

    def baselines(self, history: History[Any]) -> dict[str, Policy]:
        inner = baselines(self.base, self.without_contexts(history))
        return {label: self.default_action() | dict.fromkeys(SEGMENTS, prices) for label, prices in inner.items()}
