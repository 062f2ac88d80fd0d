"""What has happened in a run, however its actions were chosen."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.arguments import require_problem
from gftpl_mip.game.booking import cancelling, range_in
from gftpl_mip.game.history import History, Log
from gftpl_mip.game.names import sorted_names
from gftpl_mip.game.problem import AnyProblem


class Accounts:
    """The problem, the rounds and the payoff. One learner writes them, and any number of strategies may read them."""

    def __init__(self, problem: AnyProblem) -> None:
        require_problem(problem)
        self.problem, self._known = problem, set(problem.names)
        self.rounds = 0
        self.payoff = 0.0
        self.overruled = 0
        """The rounds in which the user played an action that earned less than the learner's."""
        self._log: Log[Any] = Log()
        self._widest = 0.0  # the most by which two actions' payoffs could differ in any round so far
        self._cancelling = 0.0  # the gains and costs so far, which may be far larger than any total of them

    @property
    def history(self) -> History[Any]:
        return self._log.snapshot().in_form(self.problem.log_form)

    @property
    def payoff_range(self) -> float:
        """The problem's own figure, doubled until it covers every round so far."""
        stated = self.problem.payoff_range
        return float(stated * 2 ** math.ceil(math.log2(self._widest / stated))) if self._widest > stated else stated

    @property
    def name_count(self) -> int:
        return len(self._known)

    def regret_at_most(self, best: float) -> float:
        """From a bound on the best action's value, with an allowance for the rounding of both totals."""
        size = abs(best) + abs(self.payoff) + 2 * self._cancelling
        return best - self.payoff + summing_error(size, self.rounds)

    def unknown(self, names: Iterable[str]) -> Sequence[str]:
        """The newcomers among these names, in order."""
        return () if self._known.issuperset(names) else sorted_names(set(names) - self._known)

    def adopt(self, problem: AnyProblem, newcomers: Iterable[str]) -> None:
        self._known.update(newcomers)
        self.problem = problem

    def book(self, observation: Any, earned: float, *, overruled: bool) -> None:
        self._enter(observation)
        self.payoff += earned
        self.overruled += overruled

    def _enter(self, observation: Any) -> None:
        self._log.append(observation)
        self.rounds += 1
        self._widest = max(self._widest, range_in(self.problem, observation))
        self._cancelling += cancelling(self.problem, observation)

    def memory(self) -> dict[str, Any]:
        return {"payoff": self.payoff, "overruled": self.overruled}

    def recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        self.payoff, self.overruled = float(memory["payoff"]), int(memory["overruled"])
        for observation in observations:
            self._enter(observation)
