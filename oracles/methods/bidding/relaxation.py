"""Bidding as diagrams. A path pays for each item that it wins, and collects the worth of one bundle among them."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.game.history import History
from gftpl_mip.oracles.branching.fees.budgets import MOST_STEPS, Budgets
from gftpl_mip.oracles.branching.fees.descent import Descent
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, AT_MOST, Arcs, Drawn
from gftpl_mip.oracles.branching.fees.relaxation import FeeRelaxation, relaxes
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.rules import Asking
from gftpl_mip.problems.bidding.valuation import most_bid
from gftpl_mip.processes.deadline import checkpoint

_WORTH_LOADING = 150  # distinct rounds; a solver is done with fewer sooner
_RULE_STAKE = 0.02  # of all the rounds' stakes
_MOST_PAIRED, _FEW_ARCS = 40, 200_000
_UNDECIDED, _COLLECTED = 0, 1  # each bundle has a further state, for paths on the way through it


@relaxes(Bidding)
class _Rounds(FeeRelaxation):
    problem: Bidding

    @property
    def _profiles(self) -> tuple[Ints, Floats, Floats]:
        return self.history.memo(("profiles", self.problem), lambda: _profiles(self.problem, self.history))

    @property
    def arcs(self) -> float:
        """The rounds get half, and the rules at most as many, or a few."""
        problem, bundles = self.problem, self.problem.valuation.bundles
        if not bundles.size:
            return 0
        spans = len(problem.shape) - bundles.argmax(axis=1) - bundles[:, ::-1].argmax(axis=1)
        each = max(4 * len(problem.shape) + (2 * spans - bundles.sum(axis=1)).sum(), sum(problem.shape))
        return float(2 * len(self._profiles[0]) * each)

    @property
    def beats_solver(self) -> bool:
        return len(self._profiles[0]) >= _WORTH_LOADING

    def drawn(self) -> list[Drawn]:
        (losing, weights, costs), problem = self._profiles, self.problem
        *steps, worth = map(np.array, zip(*_round_arcs(problem), strict=True))
        item, before, after, wins = steps
        test, payoff = np.where(wins, AT_LEAST, AT_MOST), weights[:, None] * worth - wins * costs[:, item]
        arcs = Arcs.of(np.arange(len(weights))[:, None], item, before, after, test, losing[:, item] + wins, payoff)
        stakes = (weights * problem.payoff_range).clip(min=1e-300)
        sets = _watched_sets(problem, max(self.arcs / 2, _FEW_ARCS))
        return [Drawn([arcs], stakes), _no_overbidding(problem, sets, _RULE_STAKE * float(stakes.sum()))]

    def within(self, lowest: Ints, highest: Ints) -> Descent:
        """No bid may rise so far that it overbids together with the others' lowest. If those do, nothing is left."""
        problem, bids = self.problem, self.problem.prices[lowest]
        worth = problem.valuation.worth((bids > 0) | np.eye(len(bids), dtype=bool))
        room = most_bid(most_bid(worth)) - (bids.sum() - bids)  # twice, for the rounding of the sum
        affordable = (problem.prices.searchsorted(room, "right") - 1) * problem.allowed(lowest[None])
        return super().within(lowest, affordable.clip(lowest, highest))


def _profiles(problem: Bidding, history: History[Asking]) -> tuple[Ints, Floats, Floats]:
    """Rounds that the same bids win are one: each item's highest losing option, the weight, and the costs."""
    counts, highest = history.weights > 0, np.array(problem.shape) - 1
    asking, weights = problem.asking(history)[counts], history.weights[counts]
    losing = np.minimum(problem.prices.searchsorted(asking, "right") - 1, highest)
    profiles, which = np.unique(losing, axis=0, return_inverse=True)
    costs = np.zeros(profiles.shape)
    np.add.at(costs, which.ravel(), np.where(losing < highest, asking, 0.0) * weights[:, None])
    return profiles, add_up(which.ravel(), weights, len(profiles)), costs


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


def _no_overbidding(problem: Bidding, sets: Bools, stake: float) -> Drawn:
    """For each set of items, a diagram with no path if the bids on the set add up to more than its worth."""
    budgets, layers = Budgets.of(most_bid(problem.valuation.worth(sets)), sets.sum(axis=1), problem.prices), []
    for number, members in enumerate(sets):
        checkpoint()
        spent = np.zeros(1, np.int64)
        for item in np.flatnonzero(members).tolist():
            costs = budgets.steps_in(problem.prices[: problem.shape[item]], number)
            dearest = np.flatnonzero(np.diff(costs, append=-1))  # of the options that cost the same
            then = spent[:, None] + costs[dearest]
            before, taken = np.nonzero(then <= budgets.most[number])
            spent, after = np.unique(then[before, taken], return_inverse=True)
            layers.append(Arcs.of(number, item, before, after, AT_MOST, dearest[taken], 0))
    return Drawn(layers, np.full(len(sets), stake))


def _watched_sets(problem: Bidding, arcs: float) -> Bools:
    """Those that can be overbid, while the arcs last: all the items, pairs, and the items worth no more than one."""
    alone, singles = problem.valuation.alone, np.eye(len(problem.shape), dtype=bool)
    dearest = np.argsort(-alone, kind="stable")[:_MOST_PAIRED]
    pairs = [singles[one] | singles[other] for one, other in combinations(dearest.tolist(), 2)]
    sets = np.vstack([alone > 0, *pairs, alone <= alone[dearest, None]]) & (alone > 0)
    sets = sets[np.sort(np.unique(sets, axis=0, return_index=True)[1])]
    sets = sets[sets @ problem.prices[np.array(problem.shape) - 1] > problem.valuation.worth(sets)]
    options = np.array(problem.shape)
    arcs_an_item = np.maximum(options, np.minimum(options, MOST_STEPS) * MOST_STEPS / 2)
    return np.asarray(sets[np.cumsum(sets @ arcs_an_item) <= arcs])
