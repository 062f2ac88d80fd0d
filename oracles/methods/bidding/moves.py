"""Moves for bids. The rule against overbidding acts as a budget, so one bid may have to fall for another to rise."""

from collections.abc import Iterator

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up
from gftpl_mip.game.history import History
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.scheduling.stand_in import needs_stand_in, too_large_for_tables
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, shake
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.rules import Asking
from gftpl_mip.problems.bidding.valuation import most_bid
from gftpl_mip.processes.deadline import Deadline, checkpoint

_MOST_CUTS = 5  # the lower options that are tried for one bid
_CHUNK = 4_000_000

needs_stand_in.register(Bidding, inherited=False)(too_large_for_tables)


@climb.register(Bidding, inherited=False)
def climb_bids(problem: Bidding, history: History[Asking], action: PriceVector, deadline: Deadline) -> PriceVector:
    """Change one bid while that gains. When none does, cut one and change another."""
    if not problem.names or deadline.passed:
        return action
    if problem.core is not problem:
        bids = {name: action[name] for name in problem.core.names}
        return problem.completed(climb_bids(problem.core, problem.in_core(history), bids, deadline))
    moves, choice = Moves(problem, history), np.array(problem.encode(action), dtype=np.int64)
    with deadline.enforced():
        while (moved := moves.improved(choice)) is not None:
            choice = moved
            report(problem, history, problem.decode(choice.tolist()))
    return problem.decode(choice.tolist())


@shake.register(Bidding, inherited=False)
def bid_elsewhere(problem: Bidding, action: PriceVector, rng: np.random.Generator) -> PriceVector:
    """Drop about half of the bids, and offer their amounts to other items, where the rules allow it."""
    choice = np.array([problem.encode(action)], dtype=np.int64)
    dropped = np.flatnonzero((choice[0] > 0) & (rng.random(choice.shape[1]) < 0.5))
    freed, free = choice[0, dropped], np.flatnonzero((choice[0] == 0) & (np.array(problem.shape) > 1))
    choice[0, dropped] = 0
    for item, option in zip(rng.permutation(free), freed, strict=False):
        choice[0, item] = min(option, problem.shape[item] - 1)
        choice[0, item] *= problem.allowed(choice)[0]
    return problem.decode(choice[0].tolist())


class Moves:
    def __init__(self, problem: Bidding, history: History[Asking]) -> None:
        self._problem, self._weights, asking = problem, history.weights, problem.asking(history)
        self._cells = problem.prices.searchsorted(asking, "right")  # the lowest option that wins
        self._costs = np.where(np.isfinite(asking), asking, 0.0)
        self._least_gain = LEAST_GAIN * problem.payoff_range * float(self._weights.sum())

    def improved(self, choice: Ints) -> Ints | None:
        gains = self.gains(choice)
        best, gain = self._best_change(choice, gains, self._least_gain)
        for item, option in _cuts(choice) if best is None else ():
            cut = np.where(np.arange(len(choice)) == item, option, choice)
            found, gain = self._best_change(cut, gains[item, option] + self.gains(cut), gain)
            best = best if found is None else found
        return best

    def gains(self, choice: Ints) -> Floats:
        """By item and option, what the history would pay more if that bid alone changed, allowed or not."""
        checkpoint()
        items, width = np.arange(len(choice)), len(self._problem.prices) + 1
        on_winning = (self._margins(self._cells <= choice) - self._costs) * self._weights[:, None]
        by_cell = add_up((self._cells + width * items).ravel(), on_winning.ravel(), width * len(items))
        totals = by_cell.reshape(-1, width)[:, :-1].cumsum(axis=1)
        return np.asarray(totals - totals[items, choice, None])

    def _margins(self, won: Bools) -> Floats:
        """By round and item, what that item adds to the worth of the others won."""
        valuation, single = self._problem.valuation, np.eye(won.shape[1], dtype=bool)
        ever = won[:, won.any(axis=0)]
        codes = ever @ (1 << np.arange(ever.shape[1], dtype=np.int64 if ever.shape[1] < 63 else object))
        _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
        cells = len(firsts) * len(single) * (len(single) + len(valuation.values))
        chunks = np.array_split(won[firsts, None], 1 + cells // _CHUNK)
        margins = [valuation.worth(sets | single) - valuation.worth(sets & ~single) for sets in chunks]
        return np.asarray(np.concatenate(margins)[which])

    def _best_change(self, choice: Ints, gains: Floats, to_beat: float) -> tuple[Ints | None, float]:
        """The allowed change of one bid that gains most, if that is over `to_beat`, and the new gain to beat."""
        problem, bids = self._problem, self._problem.prices[choice]
        together = problem.valuation.worth((bids > 0) | np.eye(len(bids), dtype=bool))
        room = np.minimum(2 * most_bid(together) - together - (bids.sum() - bids), problem.valuation.alone)
        items, options = np.nonzero((gains > to_beat) & (problem.prices <= room[:, None]))  # spares most checks
        for at in np.argsort(-gains[items, options], kind="stable").tolist():
            checkpoint()
            changed = np.where(np.arange(len(choice)) == items[at], options[at], choice)
            if problem.allowed(changed[None])[0]:
                return changed, float(gains[items[at], options[at]])
        return None, to_beat


def _cuts(choice: Ints) -> Iterator[tuple[int, int]]:
    for item in np.flatnonzero(choice).tolist():
        for option in np.linspace(0, choice[item] - 1, min(choice[item], _MOST_CUTS)):
            yield item, round(option)
