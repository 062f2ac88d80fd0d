"""What the MIP and `auto` do differently on a user's model."""

from typing import Any

from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.model.decomposition import decomposed
from gftpl_mip.oracles.mixed_integer.part import around_model
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.scheduling.with_search import thread_safe
from gftpl_mip.problems.model import ModelProblem


@around_model.register(ModelProblem)
def round_by_round(problem: ModelProblem, task: Task, attempt: Attempt) -> Solution[Any] | None:
    """A formulation that is asked for by name is solved as it stands."""
    if task.setup.formulation:
        return None
    learning = task.earlier is not None and task.setup.shortlist
    return decomposed(attempt, task.deadline.share(0.8), task.tolerance, learning=learning)


@thread_safe.register(ModelProblem)
def one_thread(problem: ModelProblem) -> bool:
    """It runs the user's code, and keeps the solves of its rounds."""
    return False
