"""A history of a tree problem as arrays: which rounds pass each split, and what each action earns in each."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, GrowingArray, Ints
from gftpl_mip.game.by_round import listed_actions, payoffs_by_round, some_rounds
from gftpl_mip.game.history import Growing, History, Part
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.contextual import InContext
from gftpl_mip.problems.trees.nodes import Path
from gftpl_mip.problems.trees.rules import FOR_EACH_SPLIT, TreeRules
from gftpl_mip.problems.trees.splits import Context, Split

_MOST_PAYOFFS = 15_000_000
SPLIT_COSTS = (FOR_EACH_SPLIT,)
"""The source of the synthetic rounds that charge for splits."""


class Columns:
    """Contexts, feature by feature: the number, or NaN; and the category's code, -1 for a number, or -2 for none."""

    def __init__(self, features: Sequence[str]) -> None:
        self._numbers = {name: GrowingArray(np.zeros(0)) for name in features}
        self._codes = {name: GrowingArray(np.zeros(0, dtype=np.int64)) for name in features}
        self._code_of: dict[str, int] = {}
        self.size = 0

    def extend(self, contexts: Iterable[Context]) -> "Columns":
        listed, code_of = list(contexts), self._code_of
        for name, numbers in self._numbers.items():
            values = [context[name] for context in listed]
            codes = [
                code_of.setdefault(one, len(code_of)) if type(one) is str else -1 - (one is None) for one in values
            ]
            self._codes[name].extend(np.array(codes, dtype=np.int64))
            numbers.extend(np.array([one if code == -1 else math.nan for one, code in zip(values, codes, strict=True)]))
        self.size += len(listed)
        return self

    def passing(self, split: Split, window: slice) -> Bools:
        numbers, codes = self._numbers[split.feature].values[window], self._codes[split.feature].values[window]
        passing: Bools = codes == -2 if split.missing else np.zeros(len(codes), dtype=bool)
        if split.at_most is not None:
            return passing | (numbers <= split.at_most)
        for one in split.among:
            passing |= codes == self._code_of.get(one, -3) if isinstance(one, str) else numbers == one
        return passing


class Rounds:
    """A *row* is a real round, or all the synthetic rounds of one context. The real ones come first."""

    def __init__(self, problem: TreeRules, history: History[Any]) -> None:
        charges = [part for part in history.parts if part.source is SPLIT_COSTS]
        synthetic = [part for part in history.parts if isinstance(part.source, InContext)]
        real = History.of_parts(
            part for part in history.parts if not (part.source is SPLIT_COSTS or isinstance(part.source, InContext))
        )
        self.split_cost, self.cautious = float(History.of_parts(charges).weights.sum()), bool(charges)
        self.base, self.inner, self.weights = problem.base, problem.without_contexts(real), real.weights
        self.real, self.size = len(real), len(real) + len(synthetic)
        self.counts: Floats = np.append(self.weights > 0, np.zeros(len(synthetic)))
        """What each row adds to the size of its leaf."""
        self._synthetic = [problem.without_contexts(History.of_parts([part])) for part in synthetic]
        self._sources = synthetic
        self._columns = [_columns_of(problem, part) for part in real.parts]
        self._columns.append((Columns(problem.features).extend(part.source.context for part in synthetic), slice(None)))  # type: ignore[union-attr]

    @classmethod
    def of(cls, problem: TreeRules, history: History[Any]) -> "Rounds":
        return history.memo((cls, problem.base, *problem.features), lambda: cls(problem, history))

    def passing(self, splits: Sequence[Split]) -> Bools:
        """A split a row."""
        rows = [np.concatenate([own.passing(split, window) for own, window in self._columns]) for split in splits]
        return np.array(rows, dtype=bool).reshape(len(splits), self.size)

    def reaching(self, path: Path) -> Ints:
        """The rows that come to this node."""
        sides = np.array([side for _, side in path], dtype=bool)[:, None]
        return np.flatnonzero((self.passing([split for split, _ in path]) == sides).all(axis=0))

    def history_of(self, rows: Ints) -> History[Any]:
        """For the base problem."""
        real = rows[rows < self.real]
        own = self.inner if len(real) == self.real else some_rounds(self.base, self.inner, real)
        return sum((self._synthetic[at - self.real] for at in rows[len(real) :].tolist()), History[Any]()) + own

    def payoffs(self, actions: Sequence[Any], rows: Ints) -> Floats:
        """With the weights. An action a column."""
        real = rows[rows < self.real]
        synthetic = [_total(self.base, actions, self._synthetic[at - self.real]) for at in rows[len(real) :].tolist()]
        own = _weighted(payoffs_by_round(self.base, actions, self.history_of(real)), self.weights[real])
        return np.vstack([own, *synthetic])

    @cached_property
    def listed(self) -> tuple[list[Any], Floats] | None:
        """Every action of the base problem and its `payoffs` in every row, if that is quick."""
        if self.real == 0 or (listing := _listing(self.base, self.inner)) is None:
            return None
        actions, table = listing
        synthetic = [self._kept_total(actions, *pair) for pair in zip(self._sources, self._synthetic, strict=True)]
        return actions, np.vstack([_weighted(table, self.weights), *synthetic])

    def _kept_total(self, actions: list[Any], part: Part[Any], rounds: History[Any]) -> Floats:
        """A learner's synthetic rounds come again and again."""
        assert isinstance(part.source, InContext)
        base, earlier, total = part.source.memo.get("total", (None, None, None))
        if base is not self.base or not (part.extends(earlier) and earlier.extends(part)):
            part.source.memo["total"] = self.base, part, (total := _total(self.base, actions, rounds))
        return np.asarray(total)


def _columns_of(problem: TreeRules, part: Part[Any]) -> tuple[Columns, slice]:
    """A learner's log keeps its own, and its contexts are checked already."""
    if not isinstance(part.source, Growing):
        return Columns(problem.features).extend(problem.context(one[0]) for one in part.observations()), slice(None)
    kept: Columns = part.source.memo.setdefault((Columns, *problem.features), Columns(problem.features))
    return kept.extend(one[0] for one in part.source[kept.size : part.stop]), slice(part.start, part.stop)


def _listing(base: AnyProblem, inner: History[Any]) -> tuple[list[Any], Floats] | None:
    """A learner's log keeps its payoffs, from its first round on."""
    source, _, start, stop = inner.parts[0]
    if len(inner.parts) > 1 or not isinstance(source, Growing):
        actions = listed_actions(base, inner)
        fits = actions and len(actions) * len(inner) <= _MOST_PAYOFFS
        return (actions, payoffs_by_round(base, actions, inner)) if actions and fits else None
    if source.memo.get("payoffs", (None,))[0] is not base:
        source.memo["payoffs"] = base, listed_actions(base, inner), GrowingArray(np.zeros(0))
    _, actions, table = source.memo["payoffs"]
    if not actions or len(actions) * stop > _MOST_PAYOFFS:
        return None
    if more := source[len(table) // len(actions) : stop]:
        table.extend(payoffs_by_round(base, actions, History(more)).ravel())
    return actions, table.values.reshape(-1, len(actions))[start:stop]


def _weighted(payoffs: Floats, weights: Floats) -> Floats:
    """A round of no weight rules nothing out."""
    return np.where(weights[:, None] > 0, payoffs, 0.0) * weights[:, None]


def _total(base: AnyProblem, actions: Sequence[Any], rounds: History[Any]) -> Floats:
    return np.asarray(_weighted(payoffs_by_round(base, actions, rounds), rounds.weights).sum(axis=0))


def cells_of(passing: Bools) -> Ints:
    """A number for each row, the same for those that no split tells apart."""
    packed = np.ascontiguousarray(np.packbits(np.vstack([passing, np.ones(passing.shape[1], dtype=bool)]), axis=0).T)
    return np.asarray(np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1], dtype=np.int64)


def by_cell(cells: Ints, rows: Floats) -> Floats:
    """The sum of each cell's rows."""
    order = np.argsort(cells, kind="stable")
    return np.asarray(np.add.reduceat(rows[order], np.flatnonzero(np.diff(cells[order], prepend=-1)), axis=0))
