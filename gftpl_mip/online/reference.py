"""Algorithm 1, with the translation matrix written out. It is slow, and there to check the others against."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.running import RunningSum
from gftpl_mip.game.solution import Solution
from gftpl_mip.limits import MAX_LISTED, require_at_most
from gftpl_mip.online.ftpl import GeneralizedFTPL


class ExplicitFTPL(GeneralizedFTPL):
    """Takes the options of `GeneralizedFTPL`, and makes the same draws from the same seed. It has no oracle.

    This is the paper's Algorithm 1, which lists every action and is slow. `matrix` is the translation matrix, with a
    row for each action.
    """

    def __init__(self, problem: AnyProblem, **options: Any) -> None:
        super().__init__(problem, _no_oracle, **options)

    def _adopt(self, problem: AnyProblem) -> None:
        super()._adopt(problem)
        self._actions: list[Any] = []
        matrix = self._draw.matrix
        for action in problem.actions():
            self._actions.append(action)
            entries = len(self._actions) * (matrix.columns if matrix else 1)
            require_at_most(entries, 10 * MAX_LISTED, "or more matrix entries", "Use GeneralizedFTPL.")
        self.matrix = np.array([matrix.row(one) if matrix else [] for one in self._actions])
        self._totals = RunningSum(self._values)

    def _standing(self) -> list[tuple[str, str]]:
        return [fact for fact in super()._standing() if fact[0] != "oracle"]

    def _values(self, rounds: History[Any]) -> Floats:
        return np.array([self._target.value(one, rounds) for one in self._actions])

    def _ask(self, oracle: BaseOracle) -> Solution[Any]:
        perturbed = self._totals.of(self._prior.rounds + self.history) + self.matrix @ self.weights
        best = int(perturbed.argmax())
        return Solution(action=self._actions[best], value=float(perturbed[best]), bound=float(perturbed[best]))

    def _bound_afresh(self) -> float:
        return float(self._values(self.history).max())

    def _bonus(self, action: Any) -> float:
        return float(self.matrix[self._actions.index(action)] @ self.weights)


def _no_oracle(problem: AnyProblem, history: History[Any]) -> Any:
    raise UnsupportedError("Algorithm 1 calls no oracle.")
