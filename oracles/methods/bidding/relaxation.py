"""Bidding as diagrams. A path pays for each item that it wins, and collects the worth of one bundle among them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.oracles.branching.fees.budgets import Budgets
from gftpl_mip.oracles.branching.fees.descent import Descent
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, AT_MOST, EXACTLY, Arcs, Drawn
from gftpl_mip.oracles.branching.fees.relaxation import FeeRelaxation, relaxes
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.valuation import most_bid

_WORTH_LOADING = 15_000  # arcs; a solver is done with fewer sooner
_RULE_STAKE = 0.02  # of all the rounds' stakes
_MOST_PAIRED = 40  # items
_UNDECIDED, _COLLECTED = 0, 1  # each bundle has a further state, for paths on the way through it


@relaxes(Bidding)
class _Rounds(FeeRelaxation):
    problem: Bidding

    @cached_property
    def _profiles(self) -> tuple[Ints, Floats, Floats]:
        """Rounds that the same bids win are one: each item's highest losing option, the weight, and the costs."""
        problem, asking, weights = self.problem, self.problem.asking(self.history), self.history.weights
        asking, weights, highest = asking[weights > 0], weights[weights > 0], np.array(problem.shape) - 1
        losing = np.minimum(problem.prices.searchsorted(asking, "right") - 1, highest)
        profiles, which = np.unique(losing, axis=0, return_inverse=True)
        costs = np.zeros(profiles.shape)
        np.add.at(costs, which.ravel(), np.where(losing < highest, asking, 0.0) * weights[:, None])
        return profiles, add_up(which.ravel(), weights, len(profiles)), costs

    @property
    def arcs(self) -> float:
        problem, bundles = self.problem, self.problem.valuation.bundles
        if not bundles.size:
            return 0
        spans = len(problem.shape) - bundles.argmax(axis=1) - bundles[:, ::-1].argmax(axis=1)
        each = max(4 * len(problem.shape) + (2 * spans - bundles.sum(axis=1)).sum(), sum(problem.shape))
        return float(len(self._profiles[0]) * each)

    @property
    def beats_solver(self) -> bool:
        return self.arcs >= _WORTH_LOADING

    def drawn(self) -> list[Drawn]:
        (losing, weights, costs), problem = self._profiles, self.problem
        *steps, worth = map(np.array, zip(*_round_arcs(problem), strict=True))
        item, before, after, wins = steps
        test, payoff = np.where(wins, AT_LEAST, AT_MOST), weights[:, None] * worth - wins * costs[:, item]
        arcs = Arcs.of(np.arange(len(weights))[:, None], item, before, after, test, losing[:, item] + wins, payoff)
        stakes = (weights * problem.payoff_range).clip(min=1e-300)
        return [Drawn([arcs], stakes), _no_overbidding(problem, _RULE_STAKE * float(stakes.sum()))]

    def within(self, lowest: Ints, highest: Ints) -> Descent:
        """A bid that overbids with all the others at their lowest is left out, whichever set it overbids."""
        highest = highest.copy()
        for axis in np.flatnonzero(lowest < highest).tolist():
            raised = np.tile(lowest, (highest[axis] - lowest[axis], 1))
            raised[:, axis] += 1 + np.arange(len(raised))
            highest[axis] = lowest[axis] + self.problem.allowed(raised).sum()
        return super().within(lowest, highest)


def _round_arcs(problem: Bidding) -> Iterator[tuple[int, int, int, bool, float]]:
    """The item, two states, whether the item is won, and the worth collected."""
    for item in range(len(problem.shape)):
        for state in (_UNDECIDED, _COLLECTED) if item else (_UNDECIDED,):
            yield from ((item, state, state, wins, 0.0) for wins in (False, True))
    in_use = np.full(len(problem.shape), _COLLECTED + 1)
    for bundle, worth in zip(problem.valuation.bundles, problem.valuation.values.tolist(), strict=True):
        (first, last), before = np.flatnonzero(bundle)[[0, -1]].tolist(), _UNDECIDED
        for item in range(first, last + 1):
            after = _COLLECTED if item == last else int(in_use[item])
            for wins in (True,) if bundle[item] else (False, True):
                yield item, before, after, wins, worth * (item == last)
            before, in_use[item] = after, in_use[item] + (item < last)


def _no_overbidding(problem: Bidding, stake: float) -> Drawn:
    """For some sets of items, a diagram with no path if the bids on the set add up to more than its worth."""
    sets = _watched_sets(problem)
    budgets, layers = Budgets.of(most_bid(problem.valuation.worth(sets)), sets.sum(axis=1), problem.prices), []
    for number, members in enumerate(sets):
        spent = np.zeros(1, np.int64)
        for item in np.flatnonzero(members).tolist():
            then = spent[:, None] + budgets.steps_in(problem.prices[: problem.shape[item]], number)
            before, option = np.nonzero(then <= budgets.most[number])
            spent, after = np.unique(then[before, option], return_inverse=True)
            layers.append(Arcs.of(number, item, before, after, EXACTLY, option, 0))
    return Drawn(layers, np.full(len(sets), stake))


def _watched_sets(problem: Bidding) -> Bools:
    """Those that can be overbid among: all the items, those worth no more than each item, and pairs."""
    alone, singles = problem.valuation.alone, np.eye(len(problem.shape), dtype=bool)
    dearest = np.argsort(-alone, kind="stable")[:_MOST_PAIRED]
    pairs = [singles[one] | singles[other] for one, other in combinations(dearest.tolist(), 2)]
    sets = np.unique(np.vstack([alone <= alone[dearest, None], *pairs]) & (alone > 0), axis=0)
    return np.asarray(sets[sets @ problem.prices[np.array(problem.shape) - 1] > problem.valuation.worth(sets)])
