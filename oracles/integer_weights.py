"""Algorithm 4: a real-weighted oracle from one that takes only integer weights."""

from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import amount
from gftpl_mip.errors import InputError
from gftpl_mip.game.booking import range_in
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle, OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.printing.cards import call


class IntegerWeights(BaseOracle):
    """Scales the weights up and rounds them down, which costs at most the tolerance of each solve.

    The learner's `tolerance` is used, so it must be positive; the paper's is R/√T.

    Use it to wrap an `oracle` that takes only whole weights.
    """

    def __init__(self, oracle: OracleLike) -> None:
        self._inner = as_oracle(oracle)
        self.name, self.ratio, self.proves = self._inner.name, self._inner.ratio, self._inner.proves

    def _line(self) -> str:
        return call("IntegerWeights", {}, self._inner)

    def _arguments(self) -> dict[str, Any]:
        return {"weights": "rounded to whole numbers", "oracle": self._inner}

    def surrogate(self, problem: AnyProblem) -> AnyProblem:
        return self._inner.surrogate(problem)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if amount(tolerance, "The tolerance") == 0:
            raise InputError("Rounding weights to integers needs some room. Give a positive tolerance.")
        ranges = np.array([range_in(problem, observation) for observation in history.observations])
        step = tolerance / (2 * (float(ranges.sum()) or 1.0))
        whole = np.floor(history.weights / step)
        found = self._inner.solve(problem, history.reweighted(whole), tolerance=tolerance / (2 * step))
        value = problem.value(found.action, history)
        if found.bound is None:
            return replace(found, value=value)
        dropped = float(np.maximum(0.0, history.weights - step * whole) @ ranges)
        bound = value + step * (found.bound - found.value) + dropped
        return replace(found, value=value, bound=bound, noise=step * found.noise, negligible=0.0)
