"""The rules of trees, scored on whole histories."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Self, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.errors import InputError
from gftpl_mip.game.baselines import baselines
from gftpl_mip.game.booking import cancelling, most_paid
from gftpl_mip.game.by_round import payoffs_by_round
from gftpl_mip.game.caution import HeadStart
from gftpl_mip.game.history import History, Part
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.trees import nodes
from gftpl_mip.problems.trees.nodes import Tree
from gftpl_mip.problems.trees.rounds import SPLIT_COSTS, Rounds, by_cell, cells_of
from gftpl_mip.problems.trees.rules import TreeRules
from gftpl_mip.processes.deadline import checkpoint

_SPREAD_OVER = 100  # rounds


class TreePolicies(TreeRules):
    """A small decision tree over features that are known before each round, with an action of `base` in each leaf.

    An observation is a pair (context, observation of `base`). A context gives each feature a number, a text or None.
    Any oracle for `base` is an oracle for its trees: it is asked about the leaves.

    Args:
        base: any problem.
        features: their names.
        depth: the most splits above a leaf. By default an oracle chooses it, and which features to use, on held-out
            rounds; and a learner goes up to 4, as far as the evidence carries.
        min_leaf: the fewest rounds in a leaf. By default an oracle chooses it too.
        values: for some features, the numbers, categories and None to split at. The others' come from the rounds.

    >>> import pandas as pd
    >>> from gftpl_mip import Reserves, make_oracle
    >>> problem = TreePolicies(Reserves(["ann"], [1, 2, 3]), ["day"], depth=1)
    >>> history = problem.paired(pd.DataFrame({"day": ["Mon", "Sat", "Tue"]}), [{"ann": 1}, {"ann": 3}, {"ann": 1}])
    >>> make_oracle().solve(problem, history).to_frame()
                 rule  action.ann
    0      day is Sat         3.0
    1  day is not Sat         1.0
    """

    kind = "trees"

    def paired(self, contexts: Any, rounds: History[Any] | Iterable[Any]) -> History[Any]:
        """A history of this problem, from a DataFrame or a list of contexts, and as many rounds of the base problem."""
        rows = contexts.to_dict("records") if hasattr(contexts, "columns") else list(contexts)
        inner = rounds if isinstance(rounds, History) else History(rounds)
        if len(rows) != len(inner):
            raise InputError(f"There are {len(rows):,} contexts and {len(inner):,} rounds. Give one context a round.")
        pairs = [[self.context(row), one] for row, one in zip(rows, inner.observations, strict=True)]
        return History(pairs, inner.weights, labels=inner.labels).in_form(self.log_form)

    def by_leaf(self, action: Tree, history: History[Any]) -> list[tuple[Any, History[Any]]]:
        """Each leaf's action, and the base problem's rounds that reach it."""
        rounds = Rounds.of(self, history)
        paths = nodes.leaves(self.checked_shape(action)["tree"])
        return [(own, rounds.history_of(rounds.reaching(path))) for path, own in paths]

    def _value(self, action: Tree, history: History[Any]) -> float:
        values = [self.base.value(*leaf) for leaf in self.by_leaf(action, history)]
        return math.fsum([*values, (1 - len(values)) * Rounds.of(self, history).split_cost])

    def value_as_played(self, action: Tree, history: History[Any]) -> float:
        """The base problem says which round rules an action out."""
        if (value := self.value(action, history)) == -math.inf:
            for observation in (one for weight, one in history if weight):
                self.payoff(action, observation)
        return value

    def as_saved(self, settings: dict[str, Any]) -> Self:
        own = {key: value for key, value in settings.items() if key != "base"}
        if own["features"] != self.features:
            raise InputError("The features are not those that were saved. Give the earlier ones, or start a new state.")
        return type(self)(cast(Any, self.base).as_saved(settings["base"]["settings"]), **own)

    def _upper_bound(self, history: History[Any]) -> float:
        """Each cell, of the rounds that no split tells apart, gets an action of its own."""
        if not (rounds := Rounds.of(self, history)).size:
            return 0.0
        cells = np.arange(rounds.size) if self.is_open else cells_of(rounds.passing(self.splits * (self.depth != 0)))
        if rounds.listed:
            bounds = by_cell(cells, rounds.listed[1]).max(axis=1)
            return math.fsum(bounds.tolist()) + self.rounding_in(rounds)
        bounds = np.array([self._bound_on(rounds, rows) for rows in grouped(cells).values()])
        return math.fsum(bounds.tolist()) + summing_error(float(np.abs(bounds).sum()), rounds.size)

    def _bound_on(self, rounds: Rounds, rows: Ints) -> float:
        checkpoint()
        if len(rows) <= 3 and rows[-1] < rounds.real:
            observations = rounds.inner.memo("each", lambda: list(rounds.inner.observations))
            most = sum(rounds.weights[at] * most_paid(self.base, observations[at]) for at in rows if rounds.weights[at])
            if most < math.inf:
                return float(most)
        return self.base.upper_bound(rounds.history_of(rows))

    def rounding_in(self, rounds: Rounds) -> float:
        """The most by which rounding can move any tree's total of the listed payoffs."""
        assert rounds.listed
        table = rounds.listed[1]
        size = np.abs(table).max(axis=1, where=np.isfinite(table), initial=0.0).sum()
        hidden = sum(weight * cancelling(self.base, one) for weight, one in rounds.inner)
        return summing_error(float(size) + 2 * hidden, rounds.size)

    def baselines(self, history: History[Any]) -> dict[str, Tree]:
        inner = baselines(self.base, Rounds.of(self, history).inner)
        return {label: self._always(action) for label, action in inner.items()}

    def caution(self, history: History[Any]) -> TreeCaution:
        recent = self.without_contexts(history[-_SPREAD_OVER:])
        payoffs = payoffs_by_round(self.base, [self.base.default_action()], recent)
        finite = payoffs[np.isfinite(payoffs)]
        return TreeCaution(float(finite.std()) if len(finite) else 0.0)


class TreeCaution:
    """Each split is charged about what the best of all splits gains by chance, where payoffs have this spread.

    That is all that an exact leader heeds. The charge also tells a stand-in to try each split on held-out rounds.
    """

    common_price = None

    def __init__(self, spread: float) -> None:
        self._spread = spread

    def head_start(self, problem: TreePolicies) -> HeadStart:
        charge, most_splits = self._spread * math.log(1 + len(problem.splits)), 2 ** (problem.depth or 0) - 1
        rounds = History.of_parts([Part(SPLIT_COSTS, np.array([charge]), 0, 1)])
        return HeadStart(rounds, problem.default_action(), charge * most_splits)

    def own_prices(self, problem: Any, action: Any) -> list[str]:
        return []
