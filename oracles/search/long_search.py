"""A search for better actions that can use any amount of time, by taking several methods in turn."""

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.errors import GftplError, TooLargeError
from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.search.heat_bath import HeatBath
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, shake
from gftpl_mip.oracles.search.neighbourhoods import Neighbourhoods
from gftpl_mip.oracles.search.restarts import best_climb
from gftpl_mip.oracles.solvers import Solver
from gftpl_mip.processes.deadline import Deadline

_MOST_RESTARTS, _MOST_NEIGHBOURHOODS = 32, 3  # that may fail in a row, within one cycle
_PATIENCE_WITHOUT_SOLVER = 8


Turn: TypeAlias = Callable[[Attempt, Deadline], bool]
"""Anneals for a while, and offers the best action to the attempt. False if a further turn would be of no use."""


@Method
def annealing_turn(problem: AnyProblem, history: History[Any], seed: int) -> Turn | None:
    """The problem's own annealing, if it has one for this instance. It takes the place of restarts."""
    return None


class LongSearch:
    """Each cycle anneals, restarts local search, and solves neighbourhoods. The last two go on while they gain.

    An error of the types in `survives` only ends the neighbourhoods.
    """

    def __init__(
        self, attempt: Attempt, solver: Solver | None, seed: int, survives: type[GftplError] = TooLargeError
    ) -> None:
        self._attempt, self._rng, self._survives = attempt, np.random.default_rng(seed), survives
        self._neighbourhoods = Neighbourhoods(attempt, solver, self._rng) if solver else None
        self._annealing = annealing_turn(attempt.problem, attempt.history, seed)
        on_ladders = isinstance(attempt.problem, GridProblem) and attempt.problem.laddered
        self._heat_bath = HeatBath(attempt, self._rng) if on_ladders else None

    def run(self, deadline: Deadline, patience: float = math.inf) -> None:
        """Until the deadline, until the solver has had the whole problem, or until so many cycles gain nothing."""
        attempt, idle = self._attempt, 0
        for_climbing = deadline.share(0.05).within(0.5) if self._annealing else deadline
        attempt.offer(best_climb(attempt.problem, attempt.history, self._rng, for_climbing))
        for cycle in itertools.count():
            if self._finished(deadline) or idle >= min(
                patience, math.inf if self._neighbourhoods else _PATIENCE_WITHOUT_SOLVER
            ):
                return
            before = attempt.value
            self._anneal(deadline)
            if not self._annealing:
                self._repeat(self._restart, min(_MOST_RESTARTS, 2 ** min(cycle, 30)), deadline)
            self._repeat(self._solve_neighbourhood, min(_MOST_NEIGHBOURHOODS, cycle + 1), deadline)
            idle = 0 if self._gained_on(before) else idle + 1

    def _finished(self, deadline: Deadline) -> bool:
        return deadline.passed or bool(self._neighbourhoods and self._neighbourhoods.finished)

    def _gained_on(self, before: float) -> bool:
        return self._attempt.value > before + LEAST_GAIN * abs(before)

    def _repeat(self, step: Callable[[Deadline], None], most_failures: int, deadline: Deadline) -> None:
        failures, turn = 0, deadline.share(0.3)
        while failures < most_failures and not (turn.passed or self._finished(deadline)):
            before = self._attempt.value
            step(deadline)
            failures = 0 if self._gained_on(before) else failures + 1

    def _anneal(self, deadline: Deadline) -> None:
        if self._heat_bath:
            self._heat_bath.run(deadline)
        if self._annealing and not self._annealing(self._attempt, deadline):
            self._annealing = None

    def _restart(self, deadline: Deadline) -> None:
        problem, history = self._attempt.problem, self._attempt.history
        self._attempt.offer(climb(problem, history, shake(problem, self._attempt.action, self._rng), deadline))

    def _solve_neighbourhood(self, deadline: Deadline) -> None:
        try:
            if self._neighbourhoods:
                self._neighbourhoods.step(deadline)
        except self._survives:
            self._neighbourhoods = None
