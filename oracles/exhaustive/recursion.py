"""Dynamic programs. A problem's methods may register one."""

from abc import ABC, abstractmethod
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.table import by_table, table_fits
from gftpl_mip.oracles.proof.verdict import concluded

_SECONDS_TO_SETTLE = 2.0  # for a table, where rounding leaves a recursion in doubt


class Recursion(ABC):
    @abstractmethod
    def seconds(self, history: History[Any]) -> float:
        """Roughly how long a solve takes; infinite if it would not fit in memory."""

    @abstractmethod
    def summarise(self, history: History[Any]) -> Any:
        """All that the recursion needs to know, in a form that adds up over rounds."""

    @abstractmethod
    def best(self, summary: Any) -> tuple[Any, float]:
        """A best action, and the highest value. The first of a near tie may earn a little less than that."""


@Method
def recursion_for(problem: AnyProblem) -> Recursion | None:
    return None


def by_recursion(problem: AnyProblem, history: History[Any], recursion: Recursion, summary: Any) -> Solution[Any]:
    """The recursion's best action for this summary of the history, scored again."""
    action, best = recursion.best(summary)
    found = concluded(problem, history, action, problem.value(action, history), best)
    if found.status != "optimal" and table_fits(problem, history, _SECONDS_TO_SETTLE):
        return by_table(problem, history)
    return found
