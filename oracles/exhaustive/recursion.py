"""Dynamic programs. A file here registers one for a type of problem."""

from abc import ABC, abstractmethod
from functools import singledispatch
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem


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


@singledispatch
def recursion_for(problem: AnyProblem) -> Recursion | None:
    return None
