"""Any problem: the MIP has the whole time limit, while a second thread searches for better actions."""

from dataclasses import replace
from typing import Any

from gftpl_mip.errors import GftplError
from gftpl_mip.formulations.modelling.program import formulations_of
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import best_of_both, scored
from gftpl_mip.oracles.scheduling.strategy import Task
from gftpl_mip.oracles.search.long_search import LongSearch
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.processes.alongside import alongside
from gftpl_mip.processes.deadline import Deadline

_HEAD_START_SECONDS = 2.0
_PATIENCE = 8  # with no time limit


def mip_and_search(task: Task) -> Solution[Any]:
    problem, history, deadline, tolerance, mip = task
    attempt = Attempt(problem, history)

    def search(until: Deadline) -> None:
        if not until.passed:
            _search(task, attempt, until, with_solver=True)

    if not _worth_a_thread(task):
        return mip.solve_part(problem, history, deadline, tolerance, always=False)
    problem.value(problem.default_action(), history)  # packs the history, which two threads should not do at once
    with alongside(search, deadline.share(0.97), after=_HEAD_START_SECONDS):
        found = mip.solve_part(problem, history, deadline, tolerance, always=False)
    if found.status == "optimal" or attempt.value <= found.value:
        return found
    best = best_of_both(found, scored(problem, history, attempt.action))
    return replace(best, oracle=f"lns+{found.oracle}", solver=found.solver)


def search_alone(task: Task) -> Solution[Any]:
    """For when the MIP cannot be had."""
    _search(task, attempt := Attempt(task.problem, task.history), task.deadline, with_solver=False)
    return replace(scored(task.problem, task.history, attempt.action), oracle="local-search")


def _search(task: Task, attempt: Attempt, deadline: Deadline, *, with_solver: bool) -> None:
    setup = task.mip.setup
    search = LongSearch(attempt, setup.solver if with_solver else None, setup.options.seed, survives=GftplError)
    search.run(deadline, _PATIENCE if deadline.remaining is None else float("inf"))


def _worth_a_thread(task: Task) -> bool:
    """Not where branching has the cores, nor on a user's code or model, which two threads may not share."""
    problem, left = task.problem, task.deadline.remaining
    shareable = bool(formulations_of(problem)) and not isinstance(problem, ModelProblem)
    has_time = left is None or left > 2 * _HEAD_START_SECONDS
    return shareable and has_time and not task.mip.branches(problem, task.history)
