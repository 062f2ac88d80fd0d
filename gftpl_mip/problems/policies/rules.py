"""Two price vectors, and an OR or AND of binary features to choose between them (example 5.7).

Two different policies disagree in a context where at most one feature stands out. Those few contexts form a separator,
and the perturbation is the base problem's, once in each of them.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias, cast

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import Choice, GridProblem
from gftpl_mip.game.names import listing
from gftpl_mip.game.newcomers import at_default, joined_by, names_in, without
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.auctions.actions import entries_for
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.contextual import Contextual

Policy: TypeAlias = dict[str, Any]
SEGMENTS = ("otherwise", "matched")


def is_policy(action: object) -> bool:
    """Whether an action whose problem is not yet known has a policy's form: no other action holds price vectors."""
    return isinstance(action, Mapping) and any(isinstance(entry, Mapping) for entry in action.values())


class PolicyRules(Contextual, GridProblem[Policy, Any]):
    """The axes are the features, then the "otherwise" prices, then the "matched" ones."""

    base: PricedProblem[Any]

    def __init__(self, base: PricedProblem[Any], features: Sequence[str], policy: str = "or") -> None:
        if policy not in ("or", "and"):
            raise InputError(f"There is no policy {policy!r}. Give --policy or, or --policy and.")
        if isinstance(features, str) or not features or len(set(features)) < len(features):
            raise InputError(f"The features are {features!r}. Give a list of different names.")
        self.features, self.policy = list(features), policy
        self._decisive_value = int(policy == "or")  # the value that decides the matter on its own
        told = np.vstack([np.zeros(len(features)), np.eye(len(features))]).astype(int)
        separator = [
            dict(zip(features, row, strict=True)) for row in (told if self._decisive_value else 1 - told).tolist()
        ]
        Contextual.__init__(self, base, self.respond, separator)

    @cached_property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return (2,) * len(self.features) + self.base.shape * 2

    def respond(self, action: Policy, context: Any) -> Any:
        return dict(self._side(action, context))

    def payoff(self, action: Policy, observation: Any) -> float:
        context, inner = observation
        return self.base.payoff(self._side(action, context), inner)

    def _side(self, action: Policy, context: Any) -> Any:
        flags = dict(zip(self.features, self._flags(context), strict=True))
        matched = (any if self._decisive_value else all)(flags[feature] for feature in action["features"])
        return action[SEGMENTS[matched]]

    def _flags(self, context: Any) -> list[int]:
        if not isinstance(context, Mapping) or any(context.get(one) not in (0, 1) for one in self.features):
            raise InputError(f"The context is {context!r:.60}. Give 0 or 1 for each of {listing(self.features)}.")
        return [int(context[feature]) for feature in self.features]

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
        return action | {key: without(self.base, action[key], names) for key in SEGMENTS}

    def at_default(self, action: Policy, names: Collection[str]) -> Policy:
        return action | {key: at_default(self.base, action[key], names) for key in SEGMENTS}

    def _is_policy(self, played: Any) -> bool:
        if is_policy(played):
            self._used(played)
        return is_policy(played)

    def _always(self, response: Any) -> Policy:
        if not isinstance(response, Mapping):
            entries_for(self.names, response)
        return {"policy": self.policy, "features": [], **dict.fromkeys(SEGMENTS, response)}

    def perturbation(self) -> Perturbation[Policy, Any]:
        matrix = super().perturbation()
        matrix.owners = (self.base.perturbation().owners or []) * (len(self.features) + 1)
        return matrix

    @property
    def names(self) -> tuple[str, ...]:
        return self.base.names

    def names_in(self, observation: Any) -> Iterable[str]:
        return names_in(self.base, observation[1])

    def names_of(self, action: Any) -> Iterable[str]:
        return [name for side in SEGMENTS if isinstance(action.get(side), Mapping) for name in action[side]]

    def with_names(self, names: Iterable[str]) -> Self:
        return type(self)(self.base.with_names(names), self.features, self.policy)

    def joined_by(self, newcomers: Collection[str]) -> Self:
        return type(self)(cast(PricedProblem[Any], joined_by(self.base, newcomers)), self.features, self.policy)

    def check_observation(self, observation: Any) -> Any:
        context, inner = super().check_observation(observation)
        return [dict(zip(self.features, self._flags(context), strict=True)), inner]

    def columns_of(self, action: Policy) -> dict[str, dict[str, Any]]:
        rule = f" {self.policy} ".join(action["features"]) or ("never" if self.policy == "or" else "always")
        return {f"if {rule}": action["matched"], "otherwise": action["otherwise"]}

    def numbers_in(self, action: Policy) -> Iterator[tuple[str, float]]:
        return ((f"{name}, {side}", price) for side in SEGMENTS for name, price in action[side].items())

    def settings(self) -> dict[str, Any]:
        return {"base": self.base, "features": self.features, "policy": self.policy}
