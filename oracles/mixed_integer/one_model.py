"""Build the model, solve it, and score its answer again."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.errors import SolverError, warn
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.formulations.modelling.program import Program, Scope, find_formulation
from gftpl_mip.game.grid import Box, GridProblem, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.without_solver import without_solver
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt, solve_program
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.search.restarts import best_climb
from gftpl_mip.oracles.solvers import needs_integers
from gftpl_mip.processes.deadline import Deadline

_SECONDS_TO_SETTLE = 5.0  # for `table` or `dp`, where a solver has too few digits for a proof


def in_one_model(task: Task, attempt: Attempt, *, guess: bool = True) -> Solution[Any]:
    """Without a `guess` of its own, it starts from the attempt's action."""
    problem, history, deadline = task.problem, task.history, task.deadline
    box = _narrowed(task)
    program = build(task, box, deadline.share(0.7))
    if program is None:  # a model so slow to build would not be solved in the rest of the time
        action = first_guess(task, deadline) if guess else attempt.action
        return scored(problem, history, action, attempt.bound, attempt.noise)

    if guess:
        attempt.offer(first_guess(task, deadline.share(0.25) if worth_climbing(problem, history) else Deadline(0)))
    allowed = task.allowed_gap(abs(attempt.value))
    solve(task, attempt, program, allowed, start=_within(problem, attempt.action, box))

    found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
    if _short_of_digits(task, found, program, allowed):
        return deadline.attempt(without_solver, problem, history, seconds_to_settle(deadline)) or found
    return found


@Method
def worth_climbing(problem: AnyProblem, history: History[Any]) -> bool:
    """Whether local search improves the solver's start sooner than the solver itself would."""
    return True


def build(task: Task, box: Box | None, deadline: Deadline) -> Program | None:
    """The model of the actions in `box`, or of all. None if the deadline comes first."""
    scope = Scope(box=box, integral=needs_integers(task.setup.solver), few_digits=True)
    return deadline.attempt(find_formulation(task.problem, task.setup.formulation), task.problem, task.history, scope)


def solve(
    task: Task, attempt: Attempt, program: Program, allowed: float, *, start: Any, excluded: Box | None = None
) -> None:
    """Improve `attempt` until its gap is at most `allowed`, in money, or the task's time is up."""
    options = replace(task.setup.options, absolute_gap=allowed)
    try:
        solve_program(attempt, program, task.setup.solver, options, task.deadline, start=start, excluded=excluded)
    except SolverError as error:
        if program.fits_solvers:
            raise
        warn(f"{error} These amounts need more digits than a solver has, so the search went on without it.")


def first_guess(task: Task, deadline: Deadline) -> Any:
    rng = np.random.default_rng(task.setup.options.seed)
    return best_climb(task.problem, task.history, rng, deadline, task.earlier)


def seconds_to_settle(deadline: Deadline) -> float:
    return min(_SECONDS_TO_SETTLE, math.inf if deadline.remaining is None else deadline.remaining)


def _narrowed(task: Task) -> Box | None:
    problem = task.problem
    if isinstance(problem, GridProblem) and problem.laddered:
        return narrow(problem, task.history, problem.box, task.deadline.share(0.2))
    return None


def _within(problem: AnyProblem, action: Any, box: Box | None) -> Any:
    """The nearest action that the model holds."""
    if box is None or not isinstance(problem, GridProblem):
        return action
    return problem.decode(np.clip(problem.encode(action), *box_ends(box)).tolist())


def _short_of_digits(task: Task, found: Solution[Any], program: Program, allowed: float) -> bool:
    """Whether it is the solver's precision, and no limit that was set, that stands in the way of a proof."""
    if found.status == "optimal" or (found.within(allowed) and (allowed > 0 or task.earlier is not None)):
        return False
    return not program.fits_solvers or program.may_be_loose or found.within(10 * found.noise)
