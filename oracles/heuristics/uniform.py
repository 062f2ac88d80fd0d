"""One price for everyone."""

from typing import Any

from gftpl_mip.core.history import History
from gftpl_mip.oracles.heuristic import Heuristic
from gftpl_mip.problems.priced import PricedProblem, PriceVector
from gftpl_mip.problems.pricing import ContinuousPricing


class Uniform(Heuristic):
    """The best single price. A name with a list of its own takes the nearest price below it."""

    name = "uniform"
    serves = (PricedProblem, ContinuousPricing)

    def propose(self, problem: PricedProblem[Any] | ContinuousPricing, history: History[Any]) -> PriceVector:
        (prices,) = (action for label, action in problem.baselines(history).items() if "uniform" in label)
        return problem.rounded_down(prices) if isinstance(problem, PricedProblem) else prices


ORACLE = Uniform
