"""Allocation: the knapsack's lists of states, with `dp` or the MIP beside them if they do not soon finish."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from gftpl_mip.errors import SolverError, TooLargeError, UnsupportedError
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.without_solver import without_solver
from gftpl_mip.oracles.methods.allocation.knapsack import KnapsackSolve
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.verdict import best_of_both
from gftpl_mip.oracles.scheduling.strategy import strategy
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.processes.alongside import alongside

_TURN_SECONDS = 10.0


@strategy.register(Allocation, inherited=False)
def states_first(problem: Allocation, task: Task) -> Solution[Any]:
    history, deadline = task.history, task.deadline
    knapsack = KnapsackSolve(problem, history, task.allowed_gap(problem.upper_bound(history) / 2))
    found = knapsack.run(deadline.share(0.3).within(_TURN_SECONDS))
    if not _settled(task, found):
        with alongside(knapsack.run, deadline):
            other = _by_others(task, last=knapsack.exhausted)
        found = best_of_both(knapsack.solution(), other or found)
    if not _settled(task, found):
        found = best_of_both(found, knapsack.run(deadline))
    return found


def _by_others(task: Task, *, last: bool) -> Solution[Any] | None:
    for_recursion = task.deadline.share(0.5).within(_TURN_SECONDS)
    if found := for_recursion.attempt(without_solver, task.problem, task.history, for_recursion.remaining):
        return found
    turn = task.deadline if last else task.deadline.within(_TURN_SECONDS)
    with suppress(SolverError, TooLargeError, UnsupportedError):
        return solve_part(replace(task, deadline=turn, solver_required=True))
    return None


def _settled(task: Task, found: Solution[Any]) -> bool:
    allowed = task.allowed_gap(found.value)
    return found.status == "optimal" or (allowed > 0 and found.within(allowed)) or task.deadline.passed
