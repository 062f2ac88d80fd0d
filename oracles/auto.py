"""The quickest exact oracle for the instance, and the best answer in reach where there is none."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gftpl_mip.errors import SolverError, TooLargeError, UnsupportedError, warn
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.game.grid import AnyGridProblem, GridProblem, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.auto_online import AutoOnline
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.exhaustive.table import table_seconds
from gftpl_mip.oracles.exhaustive.without_solver import without_solver
from gftpl_mip.oracles.heuristics.local_search import LocalSearch
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.oracles.mixed_integer.handover import relaxation_to_branch_on
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.verdict import best_of_table
from gftpl_mip.oracles.scheduling.parts import solve_in_parts
from gftpl_mip.oracles.scheduling.strategy import by_strategy
from gftpl_mip.oracles.scheduling.with_search import mip_and_search, search_alone
from gftpl_mip.oracles.table import TableOracle
from gftpl_mip.processes.deadline import Deadline, checked_time_limit

DEFAULT_SECONDS, DEFAULT_SECONDS_ONLINE = 60.0, 5.0

# The longest that `table` or `dp` may be expected to take, if it is to go before each other step.
_QUICK_SECONDS = 0.2  # before the log is split
_INSTANT_SECONDS = 0.005  # before a problem's own strategy, or narrowing
_SECONDS_TO_BRANCH = 1.0  # before branch and bound
_SURE_SECONDS = 10.0  # before the MIP

# Before branch and bound. With more, narrowing takes over a second, or leaves too many choices for a table.
_MOST_ROUNDS_TO_NARROW, _MOST_CHOICES_TO_NARROW = 50_000, 1e10


class AutoOracle(BaseOracle):
    """Takes `table` or `dp` where one is quick, and otherwise the MIP or a method made for the problem.

    It stops after `time_limit` seconds with the best action and its bound: by default 60, or 5 for each solve
    inside a learner. Other options are passed to `MipOracle`.
    """

    name = "auto"
    proves = scores_every_action = True

    def __init__(self, *, time_limit: float | None = None, shortlist: bool = True, **mip_options: Any) -> None:
        checked_time_limit(time_limit)
        self._time_limit, self._shortlist, self._mip_options = time_limit, shortlist, mip_options
        self._mip, self._learning = MipOracle(**mip_options), False

    @property
    def seconds_allowed(self) -> float | None:
        return checked_time_limit(self._time_limit or DEFAULT_SECONDS)

    @property
    def proves_every_action(self) -> bool:
        return not self._shortlist

    def for_learning(self) -> BaseOracle:
        options = {**self._mip_options, "time_limit": self._time_limit or DEFAULT_SECONDS_ONLINE}
        offline = AutoOracle(**options)
        offline._learning = True  # a learner asks too often to wait for kernels or for a second search
        return AutoOnline(offline, {**options, "shortlist": self._shortlist})

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        deadline = Deadline(self.seconds_allowed)
        quick = deadline.share(0.8).attempt(without_solver, problem, history, _QUICK_SECONDS)
        return quick or solve_in_parts(Task(problem, history, deadline, tolerance, self._mip.setup), self._solve_part)

    def _solve_part(self, task: Task) -> Solution[Any]:
        problem, history, deadline = task.problem, task.history, task.deadline
        for_tables = deadline.share(0.8)  # if one takes longer than estimated, local search gets the rest
        found = (
            without_solver(problem, history, _INSTANT_SECONDS)
            or (None if self._learning else by_strategy(task))
            or _without_solver_in_time(task, for_tables)
            or _lone_price(problem, history, deadline)
            or (None if self._learning else _slow_table_after_mip(task, for_tables))
        )
        try:
            return found or (solve_part(task) if self._learning else mip_and_search(task))
        except (TooLargeError, UnsupportedError):
            warn("No exact oracle can take this instance, so local search was used.")
        except SolverError as error:
            warn(f"{error} Local search was used instead.")
        if not (self._learning or deadline.passed):
            return search_alone(task)
        limit = None if deadline.remaining is None else max(0.01, deadline.remaining)
        return LocalSearch(time_limit=limit).solve(problem, history)


def _without_solver_in_time(task: Task, limit: Deadline) -> Solution[Any] | None:
    """By a table of the narrowed prices, or else by `table` or `dp`, if that is likely to beat the MIP."""
    problem, history, branching = task.problem, task.history, relaxation_to_branch_on(task)
    seconds = min(
        _SECONDS_TO_BRANCH if branching else _SURE_SECONDS, math.inf if limit.remaining is None else limit.remaining
    )
    found = None
    if (
        isinstance(problem, GridProblem)
        and problem.laddered
        and (not branching or _may_narrow_enough(problem, history))
    ):
        found = limit.attempt(_narrowed_table, problem, history, seconds, task.deadline)
    return found or limit.attempt(without_solver, problem, history, seconds)


def _may_narrow_enough(problem: AnyGridProblem, history: History[Any]) -> bool:
    return len(history) <= _MOST_ROUNDS_TO_NARROW and rough_size(problem.box) <= _MOST_CHOICES_TO_NARROW


def _narrowed_table(
    problem: AnyGridProblem, history: History[Any], seconds: float, deadline: Deadline
) -> Solution[Any] | None:
    box = narrow(problem, history, problem.box, deadline.share(0.5))
    if box == problem.box or table_seconds(problem, box, history, len(history)) > seconds:
        return None
    return replace(best_of_table(problem, history, box, problem.tabulate(box, history)), oracle=TableOracle.name)


def _slow_table_after_mip(task: Task, limit: Deadline) -> Solution[Any] | None:
    """Where `table` or `dp` is slow but fits the limit, it is a sure proof. So the MIP gets only a short turn."""
    problem, history = task.problem, task.history
    seconds = min(exact_seconds(problem, history, len(history)))
    if seconds >= (math.inf if limit.remaining is None else limit.remaining):
        return None
    found = None
    with suppress(SolverError, TooLargeError, UnsupportedError):
        found = mip_and_search(replace(task, deadline=task.deadline.share(0.2).within(seconds / 2)))
        if found.within(task.allowed_gap(abs(found.value))):
            return found
    return task.deadline.attempt(without_solver, problem, history, seconds) or found


def _lone_price(problem: AnyProblem, history: History[Any], deadline: Deadline) -> Solution[Any] | None:
    """With one name, local search often meets the cheap bound."""
    limit = None if deadline.remaining is None else max(0.01, deadline.remaining / 2)
    found = LocalSearch(time_limit=limit).solve(problem, history) if len(problem.names) == 1 else None
    return found if found and found.status == "optimal" else None
