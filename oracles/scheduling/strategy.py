"""How `auto` spends its time on a part that no table or recursion settles at once."""

from typing import Any

from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.mixed_integer.task import Task


@Method
def strategy(problem: AnyProblem, task: Task) -> Solution[Any] | None:
    """The answer by a problem's own plan for the whole time limit. None declines, and the task goes to the MIP."""
    return None


def by_strategy(task: Task) -> Solution[Any] | None:
    """A formulation that is asked for by name is solved as it stands."""
    return strategy(task.problem, task) if task.setup.formulation is None and not task.deadline.passed else None
