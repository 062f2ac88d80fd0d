"""The bidders of the reserves market, in a level auction."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import tiny_prices
from gftpl_mip.markets.reserves import ReservesMarket
from gftpl_mip.problems.levels import Levels


class LevelsMarket(ReservesMarket):
    def __init__(self, rng: np.random.Generator, *, bidders: int = 3, grid: int = 6, levels: int = 2) -> None:
        super().__init__(rng, bidders=bidders, grid=grid)
        self.problem = Levels(self.problem.names, price_grid(grid, 1), levels=levels)
        self.flags += f" --levels {levels}"

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        plain, auctions = ReservesMarket.tiny(rng, size, rounds)
        return Levels(plain.names, tiny_prices(rng)[: 5 - size], levels=2, distinct=bool(rng.integers(2))), auctions


MARKET = LevelsMarket
