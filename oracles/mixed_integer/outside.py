"""A bound on the actions that a shortlist leaves out."""

import math
from typing import Any

from gftpl_mip.game.grid import AnyGridProblem, Box
from gftpl_mip.oracles.exhaustive.shortlist import Outside, best_outside
from gftpl_mip.oracles.exhaustive.table import table_fits
from gftpl_mip.oracles.mixed_integer.one_model import build, seconds_to_settle, solve
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt


def solve_outside(problem: AnyGridProblem, task: Task, inside: Box, hint: Any) -> Outside:
    """`hint` is a good action outside the box, or None."""
    history, attempt = task.history, Attempt(problem, task.history)
    program = build(task, None, task.deadline)
    too_fine = program is not None and not program.fits_solvers
    if too_fine and table_fits(problem, history, seconds_to_settle(task.deadline)):
        return best_outside(problem, problem.box, problem.tabulate(problem.box, history), inside)
    if hint is not None:
        attempt.offer(hint)
    if program is not None:
        size = 0.0 if attempt.action is None else abs(attempt.value)
        solve(task, attempt, program, task.allowed_gap(size), start=hint, excluded=inside)
    bound = attempt.bound if attempt.bound < math.inf else problem.upper_bound(history)
    return Outside(bound, attempt.action, attempt.value, attempt.solver_calls, attempt.noise)
