"""The base of the built-in heuristics."""

import math
from abc import abstractmethod
from typing import Any

from gftpl_mip.core.errors import UnsupportedError
from gftpl_mip.core.history import History
from gftpl_mip.core.oracle import BaseOracle
from gftpl_mip.core.problem import AnyProblem, Problem
from gftpl_mip.core.solution import Solution


class Heuristic(BaseOracle):
    """Proposes an action, which is then checked, scored and set beside the problem's cheap bound.

    The constructor is passed those of `seed`, `time_limit` and `solver` that it names.
    """

    serves: tuple[type, ...] = (Problem,)

    @abstractmethod
    def propose(self, problem: Any, history: History[Any]) -> Any: ...

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if not isinstance(problem, self.serves):
            raise UnsupportedError(
                f"The oracle {self.name} does not apply to {problem.kind or type(problem).__name__}. "
                "Use --oracle auto."
            )
        return scored(problem, history, self.propose(problem, history))


def scored(problem: AnyProblem, history: History[Any], action: Any, bound: float = math.inf) -> Solution[Any]:
    """An action checked and scored by the problem's rules, with the better of `bound` and the cheap one."""
    action = problem.check_action(action)
    value = problem.value(action, history)
    bound = max(value, min(bound, problem.upper_bound(history)))
    return Solution(action=action, value=value, bound=bound if math.isfinite(bound) else None)
