"""Two price vectors, and an OR or AND of binary features to choose between them (example 5.7)."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.core.arrays import Bools, Floats, Ints
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.grid import Box, Choice, GridProblem, rough_size
from gftpl_mip.core.history import History
from gftpl_mip.core.names import listing
from gftpl_mip.core.perturbation import Perturbation
from gftpl_mip.problems.shared.components import grouped
from gftpl_mip.problems.shared.contextual import Contextual
from gftpl_mip.problems.shared.priced import PricedProblem, entries_for

Policy: TypeAlias = dict[str, Any]
SEGMENTS = ("otherwise", "matched")


class FeaturePolicies(Contextual, GridProblem[Policy, Any]):
    """A policy is {"policy": "or" or "and", "features": […], "matched": prices, "otherwise": prices}.

    A context maps each feature to 0 or 1. An OR of no features never matches, and an AND of none always does.
    The axes are the features, then the "otherwise" prices, then the "matched" ones.
    """

    kind = "feature-policies"
    base: PricedProblem[Any]

    def __init__(self, base: PricedProblem[Any], features: Sequence[str], policy: str = "or") -> None:
        if policy not in ("or", "and"):
            raise InputError(f"There is no policy {policy!r}. Give --policy or, or --policy and.")
        if isinstance(features, str) or not features or len(set(features)) < len(features):
            raise InputError(f"The features are {features!r}. Give a list of different names.")
        self.features, self.policy = list(features), policy
        self._telling = int(policy == "or")  # the value that decides the matter on its own
        told = np.vstack([np.zeros(len(features)), np.eye(len(features))]).astype(int)
        separator = [dict(zip(features, row, strict=True)) for row in (told if self._telling else 1 - told).tolist()]
        Contextual.__init__(self, base, self.respond, separator)
        self.shape = (2,) * len(features) + base.shape * 2

    def respond(self, action: Policy, context: Any) -> Any:
        flags = dict(zip(self.features, self._flags(context), strict=True))
        matched = (any if self._telling else all)(flags[feature] for feature in action["features"])
        return dict(action[SEGMENTS[matched]])

    def _flags(self, context: Any) -> list[int]:
        if not isinstance(context, Mapping) or any(context.get(one) not in (0, 1) for one in self.features):
            raise InputError(f"The context is {context!r:.60}. Give 0 or 1 for each of {listing(self.features)}.")
        return [int(context[feature]) for feature in self.features]

    def telling(self, history: History[Any]) -> Bools:
        """By round and feature: whether using the feature would settle the round's segment."""

        def build() -> Bools:
            flags = np.array([self._flags(one[0]) for one in history.observations], dtype=np.int64)
            return np.asarray(flags.reshape(len(history), len(self.features)) == self._telling)

        return history.memo(("telling", tuple(self.features), self.policy), build)

    def segments(self, used: Sequence[int], history: History[Any]) -> list[History[Any]]:
        """The "otherwise" and the "matched" rounds when these features are used."""
        matched = self.telling(history)[:, np.flatnonzero(used)].any(axis=1) == bool(self._telling)
        rounds = history.memo("inner rounds", lambda: [one[1] for one in history.observations])
        return [self._segment(history, rounds, matched == side) for side in (False, True)]

    def _segment(self, history: History[Any], rounds: list[Any], chosen: Bools) -> History[Any]:
        def build() -> History[Any]:
            return History(itertools.compress(rounds, chosen), history.weights[chosen])

        return history.memo(("segment", np.packbits(chosen).tobytes()), build) if len(self.features) <= 6 else build()

    def value(self, action: Policy, history: History[Any]) -> float:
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

    def by_role(self, per_axis: tuple[Any, ...]) -> list[tuple[Any, ...]]:
        """The entries for the features, the "otherwise" prices and the "matched" prices."""
        first, second = len(self.features), len(self.features) + len(self.base.shape)
        return [per_axis[:first], per_axis[first:second], per_axis[second:]]

    def _used(self, action: Any) -> list[int]:
        policy, features, *_ = entries_for(["policy", "features", *SEGMENTS], action)
        if (
            policy != self.policy
            or not isinstance(features, list | tuple)
            or any(one not in self.features for one in features)
        ):
            raise InputError(
                f"The action is an {policy!r} of {features!r}. "
                f"Give an {self.policy!r} of some of {listing(self.features)}."
            )
        return [int(feature in features) for feature in self.features]

    def decode(self, choice: Sequence[int]) -> Policy:
        used, otherwise, matched = self.by_role(tuple(choice))
        chosen = {"policy": self.policy, "features": list(itertools.compress(self.features, used))}
        return chosen | {"matched": self.base.decode(matched), "otherwise": self.base.decode(otherwise)}

    def encode(self, action: Policy) -> Choice:
        return (*self._used(action), *self.base.encode(action["otherwise"]), *self.base.encode(action["matched"]))

    def actions(self) -> Iterator[Policy]:
        return GridProblem.actions(self)

    def completed(self, action: Policy) -> Policy:
        sides = {key: self.base.completed(action.get(key, {})) for key in SEGMENTS}
        return {**self.default_action(), **action, **sides}

    def without(self, action: Policy, names: Collection[str]) -> Policy:
        return action | {key: self.base.without(action[key], names) for key in SEGMENTS}

    def _is_policy(self, played: Any) -> bool:
        if is_policy := isinstance(played, dict) and any(isinstance(entry, dict) for entry in played.values()):
            self._used(played)
        return is_policy

    def perturbation(self) -> Perturbation[Policy, Any]:
        matrix = super().perturbation()
        matrix.owners = (self.base.perturbation().owners or []) * (len(self.features) + 1)
        return matrix

    def baselines(self, history: History[Any]) -> dict[str, Policy]:
        inner = self.base.baselines(self.without_contexts(history))
        return {label: self.default_action() | dict.fromkeys(SEGMENTS, prices) for label, prices in inner.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return self.base.names

    def names_in(self, observation: Any) -> Iterable[str]:
        return self.base.names_in(observation[1])

    def with_names(self, names: Iterable[str]) -> FeaturePolicies:
        return FeaturePolicies(self.base.with_names(names), self.features, self.policy)

    def check_observation(self, observation: Any) -> Any:
        context, inner = super().check_observation(observation)
        return [dict(zip(self.features, self._flags(context), strict=True)), inner]

    def settings(self) -> dict[str, Any]:
        return {"base": self.base, "features": self.features, "policy": self.policy}
