"""One part by the MIP: in one model, unless the problem's methods take steps of their own around it."""

import math
from dataclasses import replace
from typing import Any

from gftpl_mip.formulations.modelling.program import find_formulation
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.mixed_integer.handover import branch_first
from gftpl_mip.oracles.mixed_integer.one_model import first_guess, in_one_model
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.processes.deadline import Deadline


def solve_part(task: Task) -> Solution[Any]:
    """With no further splitting."""
    find_formulation(task.problem, task.setup.formulation)
    if task.deadline.passed:
        return replace(scored(task.problem, task.history, first_guess(task, Deadline(0.01))), oracle="mip")
    attempt = Attempt(task.problem, task.history, elsewhere=-math.inf)
    found = around_model(task.problem, task, attempt) or replace(in_one_model(task, attempt), oracle="mip")
    if task.earlier is not None:
        task.earlier.update(found.action)
    solver = task.setup.solver.name if attempt.solver_calls or task.solver_required else None
    return replace(found, solver=solver, solver_calls=attempt.solver_calls + found.solver_calls)


@Method
def around_model(problem: AnyProblem, task: Task, attempt: Attempt) -> Solution[Any] | None:
    """The answer by smaller models, or by none. None leaves the task to one model, with what `attempt` now holds."""
    return branch_first(task, attempt)
