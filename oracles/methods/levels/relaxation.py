"""Level auctions as diagrams, for bounds on logs that are too large for the dynamic program or the solver.

A path guesses the level whose threshold the winner pays. It then meets the bidders in turn. One is the winner, with
that threshold at some price. The others must not be ahead of that level, and unless it is the lowest, one of them must
be ahead of the level below: he *blocks* it.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.formulations.levels.strong import has_exact_relaxation
from gftpl_mip.limits import MAX_ROWS
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, AT_MOST, EXACTLY, Arcs, Drawn
from gftpl_mip.oracles.branching.fees.relaxation import FeeRelaxation, relaxes
from gftpl_mip.problems.levels import Levels
from gftpl_mip.processes.deadline import checkpoint

_WORTH_LOADING = 2000  # arcs
_RULE_STAKE = 0.02  # of all the rounds' stakes
_ROLES_A_LEVEL = 8

_Test: TypeAlias = tuple[int, Ints | int]
"""Of one threshold, with the option for each path."""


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
        if len(self.history) * len(self.problem.names) > MAX_ROWS:
            return math.inf
        cells, levels = self._profiles[0], self.problem.levels
        return max(float((2 * cells + 4).sum()) * levels**2, cells.size * levels * len(self.problem.prices))

    @property
    def beats_solver(self) -> bool:
        return not has_exact_relaxation(self.problem) and self.arcs >= _WORTH_LOADING

    def drawn(self) -> list[Drawn]:
        (cells, weights, stakes), levels, arcs = self._profiles, self.problem.levels, []
        for bidder, own in enumerate(cells.T):
            for role, (state, then) in enumerate(_roles(levels, opens=bidder == 0, closes=bidder == len(cells.T) - 1)):
                checkpoint()
                wins = then.won and not state.won
                profile, paid = expand_ranges(0 * own, 1 + wins * own)
                tests = _winners_tests(state, levels, paid) if wins else _rivals_tests(state, then, levels, own)
                inner = role + _ROLES_A_LEVEL * levels * paid  # the state between two of his thresholds
                for level, (test, option) in enumerate(tests):
                    before, after = inner if level else state.number, inner if level < levels - 1 else then.number
                    payoff = weights[profile] * self.problem.prices[paid] if test == EXACTLY else 0
                    arcs.append(Arcs.of(profile, bidder * levels + level, before, after, test, option, payoff))
        return [Drawn(arcs, stakes), _rising(self.problem, _RULE_STAKE * float(stakes.sum()))]


class _State(NamedTuple):
    """Of a path between two bidders."""

    level: int
    won: bool
    blocked: bool

    @property
    def number(self) -> int:
        return 4 * self.level + 2 * self.won + self.blocked


def _roles(levels: int, *, opens: bool, closes: bool) -> Iterator[tuple[_State, _State]]:
    """The states before and after a bidder, who wins, blocks or does neither. Level 0 starts out as blocked."""
    for level, won, blocked in product(range(levels), (False, True), (False, True)):
        state = _State(level, won, blocked)
        if (level or blocked) and (not opens or state == _State(level, False, level == 0)):
            for then in sorted({state, state._replace(won=True), state._replace(blocked=True)}):
                if not closes or (then.blocked and (then.won or level == 0)):
                    yield state, then


def _winners_tests(state: _State, levels: int, paid: Ints) -> Sequence[_Test]:
    return [(AT_MOST, paid)] * state.level + [(EXACTLY, paid)] + [(AT_LEAST, paid)] * (levels - state.level - 1)


def _rivals_tests(state: _State, then: _State, levels: int, reached: Ints) -> Sequence[_Test]:
    """The earlier name wins a tie, so a rival after the winner may meet one threshold more than a rival before him."""
    most_met = state.level + state.won
    lower: _Test = (AT_LEAST, 0) if then == state else (AT_MOST, reached)
    return [lower] * most_met + [(AT_LEAST, reached + 1)] * (levels - most_met)


def _rising(problem: Levels, stake: float) -> Drawn:
    """For each threshold but a bidder's last, a diagram with no path if the next one is too low."""
    axes = np.flatnonzero((np.arange(len(problem.shape)) + 1) % problem.levels)
    diagram, option = (part.ravel() for part in np.indices((len(axes), len(problem.prices))))
    lower = Arcs.of(diagram, axes[diagram], 0, option, EXACTLY, option, 0)
    upper = Arcs.of(diagram, axes[diagram] + 1, option, 0, AT_LEAST, option + problem.distinct, 0)
    return Drawn([lower, upper], np.full(len(axes), stake))
