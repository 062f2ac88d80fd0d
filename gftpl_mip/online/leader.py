"""The action that the oracle last named, and what it costs to change it."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import at_default
from gftpl_mip.game.problem import AnyProblem

_CLEAR = 1e-9  # of a total: a smaller margin may be rounding
_LEAST_ROUNDS_A_NAME = 50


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
    margin: float = 0.0
    """Every other action is proven to be at least so far behind, up to the present round."""

    def stands(self, rounds: int, batch: int) -> bool:
        """Whether it is still the action to play after so many rounds."""
        return self.named_at == rounds or (self.named_at >= 0 and rounds % batch > 0)

    @property
    def still_leads(self) -> bool:
        """Whether the oracle is sure to name it again, if the head starts are the same."""
        return self.value is not None and self.margin > _CLEAR * abs(self.value)

    def is_recent(self, rounds: int, names: int) -> bool:
        """Whether the history has grown too little for another climb to pay: with 20 names, by under a thousandth."""
        return rounds - self.named_at < self.named_at // (_LEAST_ROUNDS_A_NAME * max(1, names))

    def memory(self) -> dict[str, Any]:
        """The margin only spares work, and the oracle will give another."""
        return {key: value for key, value in asdict(self).items() if key != "margin"}

    def loss_against(self, successor: Any, problem: AnyProblem, scoring: AnyProblem, history: History[Any]) -> float:
        """What `successor` would have earned more in the rounds that this was played, with newcomers at the default."""
        successor = at_default(problem, successor, self.newcomers)
        held = history[self.named_at :].observations
        return math.fsum(scoring.payoff(successor, one) - scoring.payoff(self.action, one) for one in held)
