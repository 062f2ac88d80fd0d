"""What a learner has proven about its own run. docs/learning.md derives the certificate from it."""

import math
from dataclasses import dataclass
from typing import Any

from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem


@dataclass
class Ledger:
    """Regret is the best fixed action's value less the payoff, so a bound on that value certifies any play at all."""

    best_at_most: float | None = 0.0
    """On the first `bounded_rounds` rounds, no action is worth more than this. None if that is not known."""
    bounded_rounds: int = 0
    blind: bool = False
    """The oracle's last answer came with no bound."""
    inherited: float | None = 0.0
    """The proven regret in the round from which the argument for exact leaders runs. None if it does not."""
    unproven_rounds: int = 0
    solver_calls: int = 0

    def enter(self, bound: float, least_head_start: float, rounds: int, terms: int) -> None:
        """Take a bound on the perturbed history, whose `terms` synthetic rounds pay every action at least so much."""
        rounding = summing_error(abs(bound) + abs(least_head_start), rounds + terms)
        self.tighten(bound - least_head_start + rounding, rounds)

    def tighten(self, bound: float, rounds: int) -> float:
        """Take a bound on so many rounds, unless a lower one is known. Return the one that stands."""
        if self.best_at_most is None or self.bounded_rounds != rounds or bound < self.best_at_most:
            self.best_at_most, self.bounded_rounds = (bound, rounds) if bound < math.inf else (None, 0)
        return math.inf if self.best_at_most is None else self.best_at_most

    def best_value_bound(self, problem: AnyProblem, history: History[Any]) -> float:
        """The bound carried to the end of `history` by the problem's ceiling on the rounds since; else infinite."""
        if self.best_at_most is None:
            return math.inf
        since = history[self.bounded_rounds :]
        return self.best_at_most + (problem.upper_bound(since) if since else 0.0)
