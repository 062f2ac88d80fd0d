"""The action that the oracle last named, and what it costs to change it."""

from dataclasses import dataclass, field
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed, without
from gftpl_mip.game.problem import AnyProblem


@dataclass
class Leader:
    action: Any = None
    named_at: int = -1
    """The number of rounds that the oracle had seen when it named this action."""
    value: float | None = None
    """On the perturbed history, up to the present round. None once its switching loss is booked."""
    newcomers: list[str] = field(default_factory=list)
    """The names that have joined since."""
    proven: bool = True

    def stands(self, rounds: int, batch: int) -> bool:
        """Whether it is still the action to play after so many rounds."""
        return self.named_at == rounds or (self.named_at >= 0 and rounds % batch > 0)

    def loss_against(self, successor: Any, problem: AnyProblem, scoring: AnyProblem, history: History[Any]) -> float:
        """What `successor` would have earned more in the rounds that this was played, with newcomers at the default."""
        successor = completed(problem, without(problem, successor, self.newcomers))
        held = history[self.named_at :]
        return scoring.value(successor, held) - scoring.value(self.action, held)
