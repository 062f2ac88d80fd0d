"""Acting on a local leader that may be missing much of the payoff, long before the paper's bound would notice.

All that is judged here is whether to search, so a sample will do. No bound comes of it, and nothing is saved.
"""

from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.reviews import review_number

_FIRST_ROUND, _LATEST_ROUNDS = 25, 500
_TOLERATED = 0.01
_STRIDES = ((0.2, 2), (0.05, 3), (_TOLERATED, 6))  # with over this share missing, search every so many reviews
_EXACT_STRIDE = 6  # a multiple of the others
_KICKS = 4  # that may fail, where the search shakes the leader
_LEAST_SAMPLE, _MOST_SAMPLE, _THINNING = 500, 4000, 25
_FEW_KINDS, _REPEATS = 40, 5  # the exact oracle gets a sample with so few distinct rounds, each so frequent on average


class Stall(NamedTuple):
    """A leader that was named after `named_at` rounds, and the rounds on which to look for a better one."""

    problem: AnyProblem
    leader: Any
    named_at: int
    head_starts: History[Any]
    history: History[Any]

    def search(self, stand_in: BaseOracle, exact: BaseOracle) -> int:
        """Give the stand-in a rival to its leader, if one is due and can be found. Return the solver calls made."""
        if len(self.history) < _FIRST_ROUND:
            return 0
        share = self._missing(self.leader, self.history[-_LATEST_ROUNDS:])
        if not any(share > least and self._due(stride) for least, stride in _STRIDES):
            return 0
        sample, drawn = merged_sample(self.history)
        rival = stand_in.escape(self.problem, self.head_starts, sample, self.leader, _KICKS) or self.leader
        small = len(sample) <= min(_FEW_KINDS, drawn / _REPEATS)
        if not (small and self._due(_EXACT_STRIDE) and self._missing(rival, sample) > _TOLERATED):
            return 0
        found = exact.for_learning().solve(self.problem, sample)
        if found.within(0.0):  # what a time limit leaves would differ from run to run
            stand_in.escape(self.problem, self.head_starts, sample, rival, 0, hint=found.action)
        return found.solver_calls

    def _due(self, stride: int) -> bool:
        return review_number(len(self.history)) // stride > review_number(self.named_at) // stride

    def _missing(self, action: Any, rounds: History[Any]) -> float:
        """The share of the cheap bound that the action does not earn."""
        bound = self.problem.upper_bound(rounds)
        return 1 - self.problem.value(action, rounds) / bound if bound > 0 else 0.0


def merged_sample(history: History[Any]) -> tuple[History[Any], int]:
    """Some of a learner's rounds, equal ones as one, weighted to stand for all; and how many were drawn.

    >>> sample, drawn = merged_sample(History(["a", "b", "a"]))
    >>> list(sample), drawn
    ([(2.0, 'a'), (1.0, 'b')], 3)
    """
    rounds = list(history.observations)
    drawn = min(len(rounds), _MOST_SAMPLE, max(_LEAST_SAMPLE, len(rounds) // _THINNING))
    kinds: dict[str, list[Any]] = {}
    for at in np.sort(np.random.default_rng(len(rounds)).choice(len(rounds), drawn, replace=False)).tolist():
        kinds.setdefault(repr(rounds[at]), []).append(rounds[at])
    if len(kinds) == len(rounds):
        return history, drawn
    weights = [len(alike) * len(rounds) / drawn for alike in kinds.values()]
    return History([alike[0] for alike in kinds.values()], weights), drawn
