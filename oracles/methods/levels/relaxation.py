"""Level auctions as diagrams, for bounds on logs that are too large for the dynamic program or the solver.

A path guesses the level whose threshold the winner pays. It then meets the bidders in turn. One is the winner, with
that threshold at some price. The others must not be ahead of that level, and unless it is the lowest, one of them must
be ahead of the level below: he *blocks* it.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges, offsets
from gftpl_mip.formulations.levels.strong import has_exact_relaxation
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, AT_MOST, EXACTLY, Arcs, Drawn
from gftpl_mip.oracles.branching.fees.relaxation import FeeRelaxation, relaxes
from gftpl_mip.problems.levels import Levels
from gftpl_mip.processes.deadline import checkpoint

_WORTH_LOADING = 2000  # arcs
_RULE_STAKE = 0.02  # of all the rounds' stakes
_ANY = AT_LEAST, 0


@relaxes(Levels)
class _Profiles(FeeRelaxation):
    problem: Levels

    @cached_property
    def _profiles(self) -> tuple[Ints, Floats, Floats]:
        """Those that can pay anything: each bid's highest option reached, the weights, and the stakes."""
        cells, weights = self.problem.profiles(self.history)
        stakes = weights * self.problem.prices[cells.max(axis=1, initial=0)]
        return cells[stakes > 0], weights[stakes > 0], stakes[stakes > 0]

    @property
    def arcs(self) -> float:
        cells, levels = self._profiles[0], self.problem.levels
        return max(float((2 * cells + 4).sum()) * levels**2, cells.size * levels * len(self.problem.prices))

    @property
    def beats_solver(self) -> bool:
        return not has_exact_relaxation(self.problem) and self.arcs >= _WORTH_LOADING

    def drawn(self) -> list[Drawn]:
        (cells, weights, stakes), levels, bidders = self._profiles, self.problem.levels, []
        reached = np.unique(cells)
        patterns = [np.array(sorted(set(_bidder_arcs(levels, cell)))) for cell in reached.tolist()]
        starts, rows = offsets(np.array([len(one) for one in patterns])), np.concatenate(patterns)
        for bidder, pattern in enumerate(reached.searchsorted(cells.T)):
            checkpoint()
            profile, row = expand_ranges(starts[pattern], np.diff(starts)[pattern])
            level, before, after, test, option, may_open, may_close = rows[row].T
            payoff = (test == EXACTLY) * weights[profile] * self.problem.prices.take(option, mode="clip")
            arcs = Arcs.of(profile, bidder * levels + level, before, after, test, option, payoff)
            fits = ((bidder > 0) | may_open) & ((bidder < cells.shape[1] - 1) | may_close) > 0
            bidders.append(Arcs._make(column[fits] for column in arcs))
        return [Drawn(bidders, stakes), _rising(self.problem, _RULE_STAKE * float(stakes.sum()))]


class _State(NamedTuple):
    """Of a path between two bidders."""

    level: int
    won: bool
    blocked: bool

    @property
    def number(self) -> int:
        return 4 * self.level + 2 * self.won + self.blocked


def _bidder_arcs(levels: int, cell: int) -> Iterator[tuple[int, ...]]:
    """The arcs for a bid that reaches the option `cell`: level, two states, test and option; and whether the arc
    may belong to the first bidder, and to the last."""
    within: dict[object, int] = {}
    for state in map(_State._make, product(range(levels), (False, True), (False, True))):
        for tests, then in _roles(state, levels, cell) if state.level or state.blocked else ():
            on_the_way = [within.setdefault((state, then, tuple(tests)), len(within))] * (levels - 1)
            states = [state.number, *on_the_way, then.number]
            may_open = not state.won and state.blocked == (state.level == 0)
            may_close = then.blocked and (then.won or then.level == 0)
            for level, test in enumerate(tests):
                yield level, states[level], states[level + 1], *test, may_open, may_close


def _roles(state: _State, levels: int, cell: int) -> Iterator[tuple[list[tuple[int, int]], _State]]:
    """What the next bidder can be: the tests of his thresholds, and the state after him.

    The earlier name wins a tie, so a rival after the winner may meet one threshold more than a rival before him.
    """
    most_met = state.level + state.won
    missed = [(AT_LEAST, cell + 1)] * (levels - most_met)
    yield [_ANY] * most_met + missed, state
    if not state.blocked:
        yield [(AT_MOST, cell)] * most_met + missed, state._replace(blocked=True)
    for paid in () if state.won else range(cell + 1):
        below, above = [(AT_MOST, paid)] * state.level, [(AT_LEAST, paid)] * (levels - state.level - 1)
        yield [*below, (EXACTLY, paid), *above], state._replace(won=True)


def _rising(problem: Levels, stake: float) -> Drawn:
    """For each threshold but a bidder's last, a diagram with no path if the next one is too low."""
    axes = np.flatnonzero((np.arange(len(problem.shape)) + 1) % problem.levels)
    diagram, option = (part.ravel() for part in np.indices((len(axes), len(problem.prices))))
    lower = Arcs.of(diagram, axes[diagram], 0, option, EXACTLY, option, 0)
    upper = Arcs.of(diagram, axes[diagram] + 1, option, 0, AT_LEAST, option + problem.distinct, 0)
    return Drawn([lower, upper], np.full(len(axes), stake))
