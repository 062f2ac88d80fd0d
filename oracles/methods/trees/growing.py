"""A tree that is grown with caution: which features matter at all, and which splits on them gain on held-out rounds."""

import math

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.oracles.methods.trees.candidates import FOLDS, Candidates, one_in
from gftpl_mip.oracles.methods.trees.search import EVERY_SPLIT, Fit, Search, Table, earned, leaves_of, parted, splits_of
from gftpl_mip.processes.deadline import checkpoint

_FEW_SHUFFLES, _SHUFFLES = 16, 64  # for a first look, and for the features that pass it
_MOST_SHUFFLED = 400_000  # payoffs, beyond which a leaf is sampled
_FEATURE_BAR, _PAIR_BAR = 4.5, 2.5  # in standard deviations
_LEAST_LEAF = 5
_LEAN = 1e-6  # towards the node's own best action, for a side with no rounds to go by


class Grower:
    """It splits only on the features that are `known` to matter: at first none."""

    def __init__(self, candidates: Candidates, min_leaf: int) -> None:
        self._table, self._folds, self._features = candidates.table, candidates.folds, candidates.features
        self._min_leaf, self.known = max(min_leaf, _LEAST_LEAF), set[str]()
        self._rows = np.arange(len(self._folds))
        self._tie = 1e-9 * float(np.abs(self._table.payoffs).max(initial=0.0))

    def grown(self, depth: int, seconds_for_pairs: float) -> Fit:
        """If no feature matters alone, two together may. That is looked into if it takes no more than so long."""
        fit = self._grown(depth, self._rows)
        while more := self._telling(
            fit, self._telling(fit, set(self._features) - self.known, _FEW_SHUFFLES), _SHUFFLES
        ):
            self.known |= more
            fit = self._grown(depth, self._rows)
        seconds = (FOLDS + 1) * 2 * len(self._features) * self._table.seconds_a_node(2)
        if isinstance(fit, int) and depth > 1 and seconds <= seconds_for_pairs:
            return self._pair(depth) or fit
        return fit

    def _telling(self, fit: Fit, features: set[str], shuffles: int) -> set[str]:
        """Those whose best splits gain far more in this tree's leaves than they do with the rounds shuffled."""
        rng, others = np.random.default_rng([shuffles, len(self._rows)]), np.isin(self._features, list(features))
        gains = {feature: np.zeros(1 + shuffles) for feature in features}
        for _, rows in leaves_of(fit, self._table.passing, self._rows) if gains else ():
            checkpoint()
            passing, payoffs, counts = self._table.rows(
                one_in(1 + len(rows) * self._table.payoffs.shape[1] // _MOST_SHUFFLED, rows)
            )
            splits = np.flatnonzero(others)[parted(passing[others], counts, self._min_leaf)]
            orders = np.array([np.arange(len(counts)), *(rng.permutation(len(counts)) for _ in range(shuffles))])
            then, total = passing[splits].astype(float) @ payoffs[orders], payoffs.sum(axis=0)
            own = then.max(axis=2) + (total - then).max(axis=2) - total.max()
            for feature in set(self._features[splits]):
                gains[feature] += own[:, self._features[splits] == feature].max(axis=1)
        return {
            name for name, own in gains.items() if own[0] > own[1:].mean() + _FEATURE_BAR * own[1:].std() + self._tie
        }

    def _grown(self, depth: int, rows: Ints) -> Fit:
        checkpoint()
        if depth == 0 or not self.known or (split := self._best_split(rows)) is None:
            return int(self._table.payoffs[rows].sum(axis=0).argmax())
        return self._below(split, depth, rows)

    def _below(self, split: int, depth: int, rows: Ints) -> Fit:
        holds = self._table.passing[split, rows]
        return split, self._grown(depth - 1, rows[holds]), self._grown(depth - 1, rows[~holds])

    def _best_split(self, rows: Ints) -> int | None:
        """On the feature whose splits gain most on held-out rounds, if any do."""
        passing, payoffs, counts = self._table.rows(rows)
        known = np.flatnonzero(np.isin(self._features, list(self.known)))
        if not len(splits := known[parted(passing[known], counts, self._min_leaf)]):
            return None
        features = self._features[splits]
        groups = [np.flatnonzero(features == feature) for feature in dict.fromkeys(features)]
        gains = _held_out_gains(Table(passing[splits], payoffs, counts), self._folds[rows], groups)
        if gains.max() <= self._tie:
            return None
        best = splits[groups[int(gains.argmax())]]
        then = passing[best].astype(float) @ payoffs
        return int(best[(then.max(axis=1) + (payoffs.sum(axis=0) - then).max(axis=1)).argmax()])

    def _pair(self, depth: int) -> Fit | None:
        by_fold = []
        for fold in range(FOLDS):
            search = Search(self._table.rows(self._folds != fold).merged(), self._min_leaf, EVERY_SPLIT)
            held = self._table.rows(self._folds == fold)
            by_fold.append(earned(search.best(2)[1], held) - earned(search.best(0)[1], held))
        gains = np.concatenate(by_fold)
        if gains.sum() <= _PAIR_BAR * gains.std() * math.sqrt(len(gains)) + self._tie:
            return None
        fit = Search(self._table.merged(), self._min_leaf, EVERY_SPLIT).best(2)[1]
        self.known |= {self._features[split] for split in splits_of(fit)}
        return None if isinstance(fit, int) else self._below(fit[0], depth, self._rows)


def _held_out_gains(table: Table, folds: Ints, groups: list[Ints]) -> Floats:
    """For each group of splits and each fold, a split and two actions are chosen on the others and scored there."""
    within = [folds == fold for fold in range(FOLDS + 1)]
    then = np.array([table.passing[:, own].astype(float) @ table.payoffs[own] for own in within])
    total = np.array([table.payoffs[own].sum(axis=0) for own in within])[:, None]
    sides = np.array([total - then, then])  # by side, fold, split and action
    others = sides.sum(axis=1, keepdims=True) - sides[:, :FOLDS]
    whole = total.sum(axis=0) - total[:FOLDS]
    actions = (others + _LEAN * whole).argmax(axis=3)[..., None]
    fitted, held = (np.take_along_axis(one, actions, 3).sum(axis=(0, 3)) for one in (others, sides[:, :FOLDS]))
    unsplit = np.take_along_axis(total[:FOLDS], whole.argmax(axis=2)[..., None], 2).sum()
    return np.array([held[np.arange(FOLDS), own[fitted[:, own].argmax(axis=1)]].sum() - unsplit for own in groups])
