"""How `auto` spends its time on a part that no table or recursion settles at once.

A file here registers a strategy for a type of problem. It may decline an instance, which then goes to the MIP.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from gftpl_mip.game.history import History
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.processes.deadline import Deadline


class Task(NamedTuple):
    problem: Any
    history: History[Any]
    deadline: Deadline
    tolerance: float
    mip: MipOracle

    def allowed_gap(self, value: float) -> float:
        """In money."""
        return max(self.tolerance, self.mip.setup.options.absolute_gap, self.mip.setup.gap * value)


Strategy: TypeAlias = Callable[[Task], Solution[Any] | None]
STRATEGIES: dict[type, Strategy] = {}
"""A subclass inherits none, since it may have changed the rules."""


def by_strategy(task: Task) -> Solution[Any] | None:
    strategy = STRATEGIES.get(type(task.problem))
    return strategy(task) if strategy and task.mip.setup.formulation is None and not task.deadline.passed else None
