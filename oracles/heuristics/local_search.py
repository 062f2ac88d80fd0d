"""Local search with restarts."""

import copy
from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.heuristics._base import Heuristic
from gftpl_mip.oracles.search.escape import better_than
from gftpl_mip.oracles.search.local_leader import LocalLeader, has_tally
from gftpl_mip.oracles.search.restarts import best_climb
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.processes.deadline import Deadline, checked_time_limit


class LocalSearch(Heuristic):
    """Climbs from the best quick guess, then restarts from shaken copies: fewer, the larger the instance."""

    name = "local-search"

    def __init__(self, *, seed: int = 0, time_limit: float | None = None) -> None:
        self._seed, self._time_limit = seed, checked_time_limit(time_limit)
        self._last: dict[str, Any] | None = None
        self._leader: LocalLeader | None = None

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._last, own._leader = {}, LocalLeader(self._time_limit)
        return own

    def resume_from(self, action: Any) -> None:
        if self._leader:
            self._leader.resume_from(action)

    def look_around(self, *actions: Any) -> None:
        if self._leader:
            self._leader.look_around(*actions)

    def escape(
        self,
        problem: AnyProblem,
        head_starts: History[Any],
        rounds: History[Any],
        leader: Any,
        kicks: int,
        hint: Any = None,
    ) -> Any:
        assert self._leader and isinstance(problem, PricedProblem)
        deadline = Deadline(self._time_limit)
        if rival := better_than(problem.rounded_down(leader), problem, head_starts, rounds, deadline, hint):
            self._leader.rivals.append(rival)
        return rival

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if self._leader and has_tally(problem):
            return self._leader.search(problem, history, tolerance)
        return super().search(problem, history, tolerance)

    def propose(self, problem: AnyProblem, history: History[Any]) -> Any:
        rng = np.random.default_rng([self._seed, len(history)])
        action = best_climb(problem, history, rng, Deadline(self._time_limit), self._last)
        if self._last is not None:
            self._last |= action
        return action


ORACLE = LocalSearch
