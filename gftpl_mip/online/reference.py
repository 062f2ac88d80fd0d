"""Algorithm 1, with the translation matrix written out. It is slow, and there to check the others against."""

from typing import Any, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle, FunctionOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.running import RunningSum
from gftpl_mip.game.solution import Solution
from gftpl_mip.limits import MAX_LISTED, require_at_most
from gftpl_mip.online.ftpl import NO_ROUNDS, PerturbedLeader
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.printing.cards import Card


class ListedLeader(PerturbedLeader):
    """It adds α · Γ to each action's total, and needs neither the synthetic rounds nor the oracle."""

    def adopt(self, problem: AnyProblem) -> None:
        super().adopt(problem)
        self._actions: list[Any] = []
        for action in problem.actions():
            self._actions.append(action)
            entries = len(self._actions) * max(1, self.matrix.columns)
            require_at_most(entries, 10 * MAX_LISTED, "or more matrix entries", "Use GeneralizedFTPL.")
        self.rows: Floats = np.array([self.matrix.row(one) if self.matrix.columns else [] for one in self._actions])
        self._totals = RunningSum(self._values)

    def _values(self, rounds: History[Any]) -> Floats:
        return np.array([self.problem.value(one, rounds) for one in self._actions])

    def leader(self, oracle: BaseOracle, history: History[Any], head_start: History[Any] = NO_ROUNDS) -> Solution[Any]:
        perturbed = self._totals.of(head_start + history) + self.rows @ self.alpha.weights
        best = int(perturbed.argmax())
        return Solution(action=self._actions[best], value=float(perturbed[best]), bound=float(perturbed[best]))

    def bonus(self, action: Any) -> float:
        return float(self.rows[self._actions.index(action)] @ self.alpha.weights)


class ExplicitFTPL(GeneralizedFTPL):
    """Takes the options of `GeneralizedFTPL`, and makes the same draws from the same seed. It has no oracle.

    This is the paper's Algorithm 1, which lists every action and is slow.
    """

    algorithm = ListedLeader

    def __init__(self, problem: AnyProblem, **options: Any) -> None:
        super().__init__(problem, FunctionOracle(_best_listed, exact=True), **options)

    @property
    def matrix(self) -> Floats:
        """The translation matrix, with a row for each action."""
        return cast(ListedLeader, self.strategy.ftpl).rows

    def _card(self) -> Card:
        title, facts, grid = super()._card()
        return Card(title, [fact for fact in facts if fact[0] != "oracle"], grid)


def _best_listed(problem: AnyProblem, history: History[Any]) -> Any:
    """Only the certificate asks for it."""
    return max(problem.actions(), key=lambda action: problem.value(action, history))
