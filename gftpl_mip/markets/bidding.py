"""Log-normal prices to beat, and a bidder to whom a pair of items is worth less than the two apart."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import Market, numbered, some_of, tiny_amount, tiny_prices
from gftpl_mip.markets._lognormal import LogNormal
from gftpl_mip.problems.bidding import Bidding


class BiddingMarket(Market):
    header = ("round", "item", "price")

    def __init__(self, rng: np.random.Generator, *, items: int = 4, grid: int = 10) -> None:
        self._prices = LogNormal(rng, numbered("item", items, "--items"))
        worth = dict(zip(self._prices.names, rng.uniform(0.5, 1, items).round(2).tolist(), strict=True))
        pairs = combinations(worth, 2) if items <= 6 else pairwise(worth)
        worth |= {f"{one}+{other}": round(0.85 * (worth[one] + worth[other]), 2) for one, other in pairs}
        self.problem = Bidding(worth, price_grid(grid, 1))
        self.flags = f"--grid {grid} --max-price 1"

    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        return self._prices.draw(rng, drift, 0.8)

    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        yield from observation.items()

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        items = numbered("item", size, "size")
        worth = {"+".join(some_of(rng, items, 0.7)): 2 * tiny_amount(rng) for _ in range(size)}
        worth |= {item: tiny_amount(rng) for item in items}
        asked = [
            {item: tiny_amount(rng) / rng.choice([1, 2]).item() for item in some_of(rng, items, 0.8)}
            for _ in range(rounds)
        ]
        return Bidding(worth, tiny_prices(rng)), asked


MARKET = BiddingMarket
