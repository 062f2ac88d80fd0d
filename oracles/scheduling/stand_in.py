"""A learner's stand-in for a problem with no running tally: it climbs again from where it stood, now and then."""

import math
from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.exhaustive.recursion import recursion_for
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, shake, starts
from gftpl_mip.processes.deadline import Deadline

_ROUNDS, _MOST_HEAD_STARTS = 1000, 3000
_SECONDS_A_ROUND, _SECONDS_A_TURN = 0.004, 0.03  # for an exact leader
MOST_NAMES = 100
"""An exact leader reads every name in every round, however few actions there are."""


@Method
def needs_stand_in(problem: AnyProblem) -> bool:
    """Whether a learner should play what `climb` finds, since an exact leader in every round would be slow."""
    return False


def too_large_for_tables(problem: AnyProblem) -> bool:
    """The `needs_stand_in` of a problem in which the cost of `table` and `dp` does not depend on what a round holds."""
    if len(problem.names) > MOST_NAMES:
        return True
    table, recursion = exact_seconds(problem, History(), _ROUNDS)
    return min(table / _ROUNDS, recursion) > _SECONDS_A_ROUND


@Method
def climbed(problem: AnyProblem, history: History[Any], start: Any, deadline: Deadline) -> tuple[Any, float]:
    """Where `climb` ends, and its value. A climb that knows the value already can spare the scoring."""
    action = climb(problem, history, start, deadline)
    return action, problem.value(action, history)


class Reclimber(BaseOracle):
    """It takes the dynamic program's answer where that is quick enough, and otherwise proves nothing."""

    name = "local-search"
    rereads = True

    def __init__(self, time_limit: float | None = None) -> None:
        self._time_limit = time_limit
        self._last: Any = None
        self._suggested: list[Any] = []
        self._rivals: list[Any] = []

    def resume_from(self, action: Any) -> None:
        self._last = action

    def look_around(self, *actions: Any) -> None:
        self._suggested += actions

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if (recursion := recursion_for(problem)) and recursion.seconds(history) <= _SECONDS_A_TURN:
            action, value = recursion.best(recursion.summarise(history))
            bound = value
        else:
            (action, value), bound = self._best_climb(problem, history), math.inf
        self._last, self._suggested, self._rivals = action, [], []
        return Solution(action=action, value=value, bound=bound)

    def _best_climb(self, problem: AnyProblem, history: History[Any]) -> tuple[Any, float]:
        """From the last answer and each rival, and from any suggestion that is better as it stands."""
        deadline = Deadline(self._time_limit)
        last = problem.default_action() if self._last is None else completed(problem, self._last)
        best = _Best(problem, history, last, deadline)
        for rival in self._rivals:
            best.climb_from(rival)
        for action in (completed(problem, one) for one in self._suggested):
            if best.is_below(problem.value(action, history)):
                best.climb_from(action)
        return best.action, best.value

    def escape(
        self,
        problem: AnyProblem,
        head_starts: History[Any],
        rounds: History[Any],
        leader: Any,
        kicks: int,
        hint: Any = None,
    ) -> Any:
        """Head starts that are far longer than the rounds, as those of level auctions are, are left out."""
        deadline, rng = Deadline(self._time_limit), np.random.default_rng(round(float(rounds.weights.sum())))
        rounds = head_starts + rounds if len(head_starts) <= _MOST_HEAD_STARTS else rounds
        best = _Best(problem, rounds, leader, deadline)
        from_leader = best.action
        for action in starts(problem, rounds, deadline) if hint is None else [hint]:
            best.climb_from(action)
        while kicks and not deadline.passed:
            kicks -= not best.climb_from(shake(problem, best.action, rng))
        if best.action is from_leader:
            return None
        self._rivals.append(best.action)
        return best.action


class _Best:
    """The highest point that several climbs on one history reach."""

    def __init__(self, problem: AnyProblem, history: History[Any], start: Any, deadline: Deadline) -> None:
        self._problem, self._history, self._deadline = problem, history, deadline
        self.action, self.value = climbed(problem, history, start, deadline)

    def is_below(self, value: float) -> bool:
        return value > self.value + LEAST_GAIN * abs(self.value)

    def climb_from(self, start: Any) -> bool:
        """Return whether that gained."""
        action, value = climbed(self._problem, self._history, start, self._deadline)
        if gained := self.is_below(value):
            self.action, self.value = action, value
        return gained
