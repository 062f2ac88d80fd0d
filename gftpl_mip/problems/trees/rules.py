"""A decision tree over features, with an action of the base problem in each leaf."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, Self

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game import newcomers
from gftpl_mip.game.abridged import Abridged, abridged_perturbation
from gftpl_mip.game.arguments import require_problem
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import require_at_most
from gftpl_mip.printing.rules import is_tree
from gftpl_mip.problems.contextual import Contextual, Extension
from gftpl_mip.problems.trees import nodes
from gftpl_mip.problems.trees.nodes import Node, Tree
from gftpl_mip.problems.trees.separator import InSomeContexts, Separator
from gftpl_mip.problems.trees.splits import (
    Context,
    Split,
    Value,
    has_room_for,
    in_order,
    plain_value,
    splits_on,
    values_to_try,
)

FOR_EACH_SPLIT = "for each split"
"""A synthetic round, which pays -1 for each split of the tree."""

DEFAULT_DEPTH = 4
_FEW_CONTEXTS, _FEW_COLUMNS, _MOST_COLUMNS = 16, 2_000, 2_000_000


class TreeRules(Contextual):
    solved_by_leaves = True

    def __init__(
        self,
        base: AnyProblem,
        features: Sequence[str],
        *,
        depth: int | None = None,
        min_leaf: int | None = None,
        values: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        require_problem(base)
        self.features = [] if isinstance(features, str) else list(features)
        if not all(isinstance(one, str) for one in self.features) or not 0 < len(set(self.features)) == len(
            self.features
        ):
            raise InputError(f"The features are {features!r:.60}. Give a list of different names.")
        self.depth = None if depth is None else whole_number(depth, "The depth (--depth)", 0)
        require_at_most(self.depth or 0, nodes.MOST_DEPTH, "splits deep", "Give a smaller --depth.")
        self.min_leaf = None if min_leaf is None else whole_number(min_leaf, "The least leaf (--min-leaf)")
        if unknown := sorted(set(values or ()) - set(self.features), key=str):
            raise InputError(
                f"There are values for {listing(unknown)}, which is no feature. Give only {listing(self.features)}."
            )
        self._given = {name: in_order(plain_value(one, name) for one in own) for name, own in (values or {}).items()}
        self.values: dict[str, list[Value]] = {name: self._given.get(name, []) for name in self.features}
        """Those at which each feature may be split."""
        self.is_open = self.gains_actions
        """Some features' values are yet to be taken from a history."""
        self.depth_was_given = depth is not None
        self._adopt(base)

    def _adopt(self, base: AnyProblem) -> None:
        Contextual.__init__(self, base, self.respond, ())
        self.headings, self.minimises, self.holds_code = base.headings, base.minimises, base.holds_code

    def _changed(self, base: AnyProblem | None = None, **attributes: Any) -> Self:
        other = copy.copy(self)
        vars(other).update(attributes)
        if "values" in attributes:
            vars(other).pop("splits", None)
        other._adopt(base or self.base)
        return other

    def with_base(self, base: AnyProblem) -> Self:
        return self if base is self.base else self._changed(base)

    def restricted(self, depth: int, min_leaf: int, features: Collection[str] | None = None) -> Self:
        """The class of trees with these limits, that split only on these features."""
        values = {name: own if features is None or name in features else [] for name, own in self.values.items()}
        return self._changed(depth=depth, min_leaf=min_leaf, values=values)

    def with_values_in(self, history: History[Any]) -> Self:
        """With the values that were not given taken from these rounds."""
        contexts = [self.context(one[0]) for one in history.observations if one != FOR_EACH_SPLIT]
        seen = {
            name: values_to_try([one[name] for one in contexts]) for name in self.features if name not in self._given
        }
        values = {name: (seen | self._given)[name] for name in self.features}
        return self if values == self.values and not self.is_open else self._changed(values=values, is_open=False)

    def widened(self, history: History[Any]) -> Self:
        """A learner's class. A new value joins at once if there is room, and all are chosen again at doublings."""
        if self.depth is None or self.min_leaf is None or self.is_open:
            limits = DEFAULT_DEPTH if self.depth is None else self.depth, self.min_leaf or 1
            return self.restricted(*limits).with_values_in(history)
        if not history or not self.gains_actions:
            return self
        latest = history.observations[-1][0]
        is_new = any(has_room_for(latest[name], self.values[name]) for name in self.features if name not in self._given)
        return self.with_values_in(history) if is_new or len(history).bit_count() == 1 else self

    @cached_property
    def splits(self) -> list[Split]:
        return [split for feature, values in self.values.items() for split in splits_on(feature, values)]

    def context(self, given: Any) -> Context:
        """In its standard form. It may be a row of a DataFrame, and may hold more than the features."""
        try:
            return {feature: plain_value(given[feature], feature) for feature in self.features}
        except (KeyError, IndexError, TypeError):
            raise InputError(
                f"The context is {given!r:.60}. Give a dict with {listing(self.features)}, and None if one is missing."
            ) from None

    def respond(self, action: Tree, context: Any) -> Any:
        return copy.deepcopy(self._leaf_action(action, context))

    def _leaf_action(self, action: Tree, context: Any) -> Any:
        try:
            return nodes.leaf_for(action["tree"], self.context(context))["action"]
        except (KeyError, TypeError):
            self.checked_shape(action)
            raise

    def payoff(self, action: Tree, observation: Any) -> float:
        if observation == FOR_EACH_SPLIT:
            return -float(nodes.count_splits(action))
        context, inner = observation
        return self.base.payoff(self._leaf_action(action, context), inner)

    def check_observation(self, observation: Any) -> Any:
        context, inner = super().check_observation(observation)
        return [self.context(context), inner]

    def checked_shape(self, action: Any) -> Tree:
        """Any tree over the features, of any depth and with any thresholds."""
        tree = nodes.checked_tree(action)
        if unknown := sorted({split.feature for split in nodes.splits_in(tree)} - set(self.features)):
            raise InputError(f"The tree splits on {listing(unknown)}. Use only the features {listing(self.features)}.")
        return tree

    def check_action(self, action: Any) -> Tree:
        tree = self.checked_shape(action)
        if self.depth is not None and max(len(path) for path, _ in nodes.leaves(tree["tree"])) > self.depth:
            raise InputError(f"The tree is over {self.depth} split(s) deep. Give a smaller one, or a larger --depth.")
        if not self.is_open and (unlisted := nodes.splits_in(tree) - set(self.splits)):
            raise InputError(f"The split {min(unlisted, key=str).to_json()} is not among those tried. Choose another.")
        return nodes.with_leaves(tree, self.base.check_action)

    def default_action(self) -> Tree:
        return self._always(self.base.default_action())

    def _always(self, response: Any) -> Tree:
        return nodes.tree_of({"action": response})

    def _is_policy(self, played: Any) -> bool:
        return is_tree(played) and bool(self.checked_shape(played))

    def actions(self) -> Iterator[Tree]:
        """Smaller trees come first. The least leaf is not heeded, since it depends on the rounds."""

        def trees(depth: int) -> Iterator[Node]:
            yield from ({"action": action} for action in self.base.actions())
            for split in self.splits * (depth > 0):
                for then in trees(depth - 1):
                    yield from (nodes.branch(split, then, other) for other in trees(depth - 1) if other != then)

        return map(nodes.tree_of, trees(self._most_depth))

    @property
    def _most_depth(self) -> int:
        return DEFAULT_DEPTH if self.depth is None else self.depth

    def perturbation(self) -> Perturbation[Tree, Any]:
        separator = Separator(self.values, self.splits, self._most_depth)
        remedy = "Use the default scale and oracle, or a smaller --depth and fewer features."
        require_at_most(separator.size * self.base.perturbation().columns, _MOST_COLUMNS, "synthetic weights", remedy)
        return Extension(self, list(separator))

    def abridged_perturbation(self) -> Abridged[Tree, Any] | None:
        separator, inner = Separator(self.values, self.splits, self._most_depth), abridged_perturbation(self.base)
        if inner is None and separator.size <= _FEW_CONTEXTS:
            return None
        inner_columns = (inner or self.base.perturbation()).columns
        count = max(1, min(_FEW_CONTEXTS, separator.size, _FEW_COLUMNS // max(1, inner_columns)))
        return InSomeContexts(self, separator, count, inner)

    @property
    def names(self) -> tuple[str, ...]:
        return self.base.names

    def names_in(self, observation: Any) -> Iterable[str]:
        return newcomers.names_in(self.base, observation[1])

    def names_of(self, action: Any) -> Iterable[str]:
        named = (
            newcomers.names_of(self.base, one) for _, one in nodes.leaves(action["tree"]) if isinstance(one, Mapping)
        )
        return list(dict.fromkeys(itertools.chain.from_iterable(named)))

    def with_names(self, names: Iterable[str]) -> Self:
        return self.with_base(newcomers.with_names(self.base, names))

    def joined_by(self, more: Collection[str]) -> Self:
        return self.with_base(newcomers.joined_by(self.base, more))

    def opening_with(self, observation: Any) -> Self:
        return self.with_base(newcomers.opening_with(self.base, observation[1]))

    def refined_for(self, observation: Any) -> Self:
        return self.with_base(newcomers.refined_for(self.base, observation[1]))

    def admitting(self, action: Tree) -> Self:
        own = (one for _, one in nodes.leaves(action["tree"]) if isinstance(one, dict))
        return self.with_base(reduce(newcomers.admitting, own, self.base))

    def completed(self, action: Tree) -> Tree:
        return nodes.with_leaves(
            action, lambda one: newcomers.completed(self.base, one) if isinstance(one, dict) else one
        )

    def without(self, action: Tree, names: Collection[str]) -> Tree:
        return nodes.with_leaves(action, lambda one: newcomers.without(self.base, one, names))

    def at_default(self, action: Tree, names: Collection[str]) -> Tree:
        return nodes.with_leaves(action, lambda one: newcomers.at_default(self.base, one, names))

    @property
    def gains_actions(self) -> bool:
        """Whether a learner's class grows with the values that it sees."""
        return len(self._given) < len(self.features)

    def described(self) -> dict[str, Any]:
        """The class of trees, as JSON values."""
        return {"depth": self.depth, "min_leaf": self.min_leaf, "splits": len(self.splits), "values": self.values}

    def settings(self) -> dict[str, Any]:
        """Values that a learner took from its rounds are taken from them again."""
        limits = {"depth": self.depth if self.depth_was_given else None, "min_leaf": self.min_leaf}
        return {"base": self.base, "features": self.features, **limits, "values": self._given or None}
