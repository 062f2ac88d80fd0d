"""Any problem: the MIP has the whole time limit, while a second thread searches for better actions."""

from dataclasses import replace
from typing import Any

from gftpl_mip.errors import GftplError
from gftpl_mip.formulations.modelling.program import formulations_of
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.mixed_integer.handover import relaxation_to_branch_on
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import best_of_both, scored
from gftpl_mip.oracles.search.long_search import LongSearch
from gftpl_mip.processes.alongside import alongside
from gftpl_mip.processes.deadline import Deadline

_HEAD_START_SECONDS = 2.0
_PATIENCE = 8  # with no time limit


def mip_and_search(task: Task) -> Solution[Any]:
    problem, history, deadline = task.problem, task.history, task.deadline
    attempt = Attempt(problem, history)

    def search(until: Deadline) -> None:
        if not until.passed:
            _search(task, attempt, until, with_solver=True)

    if not _worth_a_thread(task):
        return solve_part(task)
    problem.value(problem.default_action(), history)  # packs the history, which two threads should not do at once
    with alongside(search, deadline.share(0.97), after=_HEAD_START_SECONDS):
        found = solve_part(task)
    if found.status == "optimal" or attempt.value <= found.value:
        return found
    best = best_of_both(found, scored(problem, history, attempt.action))
    return replace(best, oracle=f"lns+{found.oracle}", solver=found.solver)


def search_alone(task: Task) -> Solution[Any]:
    """For when the MIP cannot be had."""
    _search(task, attempt := Attempt(task.problem, task.history), task.deadline, with_solver=False)
    return replace(scored(task.problem, task.history, attempt.action), oracle="local-search")


def _search(task: Task, attempt: Attempt, deadline: Deadline, *, with_solver: bool) -> None:
    setup = task.setup
    search = LongSearch(attempt, setup.solver if with_solver else None, setup.options.seed, survives=GftplError)
    search.run(deadline, _PATIENCE if deadline.remaining is None else float("inf"))


def _worth_a_thread(task: Task) -> bool:
    left = task.deadline.remaining
    has_time = left is None or left > 2 * _HEAD_START_SECONDS
    return thread_safe(task.problem) and has_time and not relaxation_to_branch_on(task)


@Method
def thread_safe(problem: AnyProblem) -> bool:
    """Whether two threads may share the problem. Nothing is known of a user's code."""
    return bool(formulations_of(problem))
