"""One buyer a round. Most want one of several items; one in five wants a pair."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import Market, numbered, some_of, tiny_amount, tiny_prices
from gftpl_mip.markets._lognormal import LogNormal
from gftpl_mip.problems.pricing import Pricing


class PricingMarket(Market):
    header = ("round", "buyer", "items", "value")

    def __init__(self, rng: np.random.Generator, *, items: int = 4, grid: int = 10) -> None:
        self._values = LogNormal(rng, numbered("item", items, "--items"))
        self.problem = Pricing(self._values.names, price_grid(grid, 1), items_per_round=2)
        self.flags = f"--grid {grid} --max-price 1"

    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        values = self._values.draw(rng, drift, min(0.6, 3 / len(self._values.names)), 0.4)
        pair = list(values)[:2]
        return [{"+".join(pair): round(sum(values[item] for item in pair), 4)} if rng.random() < 0.2 else values]

    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        return ((f"buyer{at}", *offer) for at, buyer in enumerate(observation, 1) for offer in buyer.items())

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        items = numbered("item", size, "size")

        def buyer() -> dict[str, float]:
            return {"+".join(some_of(rng, items, 0.3)): tiny_amount(rng) for _ in range(rng.integers(1, 4))}

        supply = {items[0]: 1} if rng.random() < 0.3 else None
        problem = Pricing(items, tiny_prices(rng), supply=supply, items_per_round=3 * size)
        return problem, [[buyer() for _ in range(rng.integers(1, 4))] for _ in range(rounds)]


MARKET = PricingMarket
