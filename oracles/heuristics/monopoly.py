"""Each price as if nothing else were on sale and nobody else were bidding."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.oracles.heuristics._base import Heuristic
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.priced import PricedProblem


class Monopoly(Heuristic):
    name = "monopoly"
    serves = (PricedProblem,)

    def propose(self, problem: PricedProblem[Any], history: History[Any]) -> PriceVector:
        return problem.monopoly_prices(history)


ORACLE = Monopoly
