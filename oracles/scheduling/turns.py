"""A learner's stand-in that is the exact oracle itself, asked only now and then."""

import math
from dataclasses import replace
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution


@Method
def solved_in_turns(problem: AnyProblem) -> bool:
    """Whether each solve starts afresh, and no local search can take its place."""
    return False


@Method
def is_slow_to_solve(problem: AnyProblem, history: History[Any]) -> bool:
    """Whether a solve is worth its time only at a learner's reviews."""
    return False


class InTurns(BaseOracle):
    """After a solve that ran out of time, it keeps its answer until the history has doubled."""

    name = "auto"
    rereads = True

    def __init__(self, exact: BaseOracle) -> None:
        self._exact = exact
        self._last: Any = None
        self._at_review, self._resume_at = False, 0

    def resume_from(self, action: Any) -> None:
        self._last = action

    def look_around(self, *actions: Any) -> None:
        self._at_review = True

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        waits = len(history) < self._resume_at or (not self._at_review and is_slow_to_solve(problem, history))
        if waits and self._last is not None and (value := problem.value(self._last, history)) > -math.inf:
            return Solution(action=self._last, value=value, bound=math.inf)
        found = self._exact.solve(problem, history, tolerance=tolerance)
        self._last, self._at_review = found.action, False
        if not found.within(tolerance) and found.seconds > (self._exact.seconds_allowed or math.inf) / 2:
            self._resume_at = 2 * len(history)
        return replace(found, bound=math.inf) if found.bound is None else found
