"""The actions that a tree's leaves choose from, as a table of payoffs: all of them, or a pool that an oracle fills."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.trees.search import Fit, Table, finite, needed_columns
from gftpl_mip.problems.trees import TreePolicies, nodes
from gftpl_mip.problems.trees.nodes import Node, Tree
from gftpl_mip.problems.trees.rounds import Rounds
from gftpl_mip.processes.deadline import Deadline

Solve: TypeAlias = Callable[[History[Any]], Any]
"""A good action of the base problem for these rounds."""

FOLDS = 4
_BLOCKS, _MOST_ROUNDS, _KINKS = 100, 20_000, 64
_MOST_COLUMNS = 200


def one_in(stride: int, rows: Ints) -> Ints:
    """A row at random from each run of so many. Every seventh row would always be the same weekday."""
    places = np.arange(0, len(rows), stride)
    places += np.random.default_rng(0).integers(stride, size=len(places))
    return rows.take(places, mode="clip")


class Candidates:
    """A tree's shape is sought on the table, which has a sample of a long log. Its leaves are then fitted on all."""

    def __init__(self, problem: TreePolicies, history: History[Any], solve: Solve, *, lists: bool) -> None:
        self.splits, self.rounds, self._solve = problem.splits, Rounds.of(problem, history), solve
        self.listed = self.rounds.listed if lists else None
        self.passing: Bools = self.rounds.passing(self.splits)
        real = self.rounds.real
        self.counts: Floats = np.append(self.rounds.counts[:real], [problem.min_leaf == 1] * (self.rounds.size - real))
        """Of every row. With no least leaf, a learner's leader may have a leaf of synthetic rounds alone."""
        self._sample = np.sort(np.random.default_rng(real).choice(real, min(real, _MOST_ROUNDS), replace=False))
        self.features = np.array([split.feature for split in self.splits], dtype=object)
        self.actions, payoffs = self._few_enough() or ([], np.zeros((len(self._sample), 0)))
        self.is_pool = not self.actions
        counts = self.rounds.counts[self._sample] * real / max(1, len(self._sample))
        self.table = Table(self.passing[:, self._sample], payoffs, counts)
        blocks = np.random.default_rng(0).permutation(min(real, _BLOCKS)) % (FOLDS + self.is_pool)
        self.folds: Ints = blocks[np.arange(len(self._sample)) * len(blocks) // max(1, len(self._sample))]
        """Of each row of the table. Runs of rounds stay together. A pool's first actions are fitted on a fold of their
        own, which is never held out, or they would have seen the rounds that they are tried on."""

    def _few_enough(self) -> tuple[list[Any], Floats] | None:
        """The listed actions at which some of the rounds have a kink, and their payoffs, unless they are many."""
        if not self.listed:
            return None
        actions, payoffs = self.listed
        some = finite(payoffs[one_in(max(1, len(self._sample) // _KINKS), self._sample)])
        if len(columns := needed_columns(some, 1e-9 * np.abs(some).max(axis=1))) > _MOST_COLUMNS:
            return None
        return [actions[at] for at in columns.tolist()], finite(payoffs[np.ix_(self._sample, columns)])

    def add(self, actions: Iterable[Any]) -> bool:
        """To a pool. Return whether any was new."""
        known, new = set(map(repr, self.actions)), {repr(action): action for action in actions}
        if not self.is_pool or not (added := [action for key, action in new.items() if key not in known]):
            return False
        self.actions += added
        payoffs = finite(np.hstack([self.table.payoffs, self.rounds.payoffs(added, self._sample)]))
        self.table = self.table._replace(payoffs=payoffs)
        return True

    def probe(self, features: Iterable[str], deadline: Deadline) -> None:
        """Fill a pool with an action for all rounds, and with one for each of a few ranges of these features."""
        if self.is_pool:
            own = self._sample[self.folds == FOLDS] if (self.folds == FOLDS).any() else self._sample
            ranges = [rows for feature in features for rows in self._ranges(feature, own) if 0 < len(rows) < len(own)]
            self.add([self.best(own), *(self.best(rows) for rows in ranges if not deadline.passed)])

    def _ranges(self, feature: str, rows: Ints) -> list[Ints]:
        """The rows of each category, or of each third of the thresholds."""
        if not len(splits := np.flatnonzero(self.features == feature)):
            return []
        if singles := [at for at in splits.tolist() if len(self.splits[at].among) == 1]:
            passing = self.passing[singles][:, rows]
            return [rows[own] for own in (*passing, ~passing.any(axis=0))]
        passed = self.passing[np.ix_(splits[[len(splits) // 3, 2 * len(splits) // 3]], rows)].sum(axis=0)
        return [rows[passed == count] for count in range(3)]

    def best(self, rows: Ints) -> Any:
        """For these rows of the whole history."""
        if self.listed:
            return self.listed[0][int(self.listed[1][rows].sum(axis=0).argmax())]
        return self._solve(self.rounds.history_of(rows))

    def tree(self, fit: Fit, min_leaf: int, leaf: Callable[[Ints, int | None], Any]) -> Tree:
        """`leaf` gives the action for some rows, whose column it is told. A split that is needless or too fine goes."""

        def node(fit: Fit, rows: Ints) -> Node:
            if isinstance(fit, int):
                return {"action": leaf(rows, fit)}
            sides = [rows[self.passing[fit[0], rows] == side] for side in (True, False)]
            if min(self.counts[side].sum() for side in sides) < min_leaf:
                return {"action": leaf(rows, None)}
            then, otherwise = node(fit[1], sides[0]), node(fit[2], sides[1])
            return then if repr(then) == repr(otherwise) else nodes.branch(self.splits[fit[0]], then, otherwise)

        return nodes.tree_of(node(fit, np.arange(self.rounds.size)))
