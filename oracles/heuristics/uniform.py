"""One price for everyone."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.heuristics._base import Heuristic
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.pricing import ContinuousPricing


class Uniform(Heuristic):
    """The best single price from any name's list. Every name gets it, even one whose own list lacks it."""

    name = "uniform"
    serves = (PricedProblem, ContinuousPricing)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        shared = problem.with_shared_prices() if isinstance(problem, PricedProblem) else problem
        return super().search(shared, history, tolerance)

    def propose(self, problem: PricedProblem[Any] | ContinuousPricing, history: History[Any]) -> PriceVector:
        return dict.fromkeys(problem.names, problem.common_price(history))


ORACLE = Uniform
