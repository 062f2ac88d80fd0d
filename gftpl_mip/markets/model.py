"""A knapsack: which items to take within a capacity, before their log-normal worths are known."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import Market, numbered, tiny_amount
from gftpl_mip.markets._lognormal import LogNormal
from gftpl_mip.problems.model import ModelProblem


class ModelMarket(Market):
    flags = ""

    def __init__(self, rng: np.random.Generator, *, items: int = 12) -> None:
        self._worths = LogNormal(rng, numbered("item", items, "--items"))
        self._weights = dict(zip(self._worths.names, rng.integers(3, 8, items).tolist(), strict=True))
        self._capacity = 2 * items
        self.problem, self.header = _knapsack(self._weights, self._capacity, 1), ("round", *self._weights)

    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        return dict.fromkeys(self._weights, 0.0) | self._worths.draw(rng, drift, 0.9)

    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        yield tuple(observation.values())

    def model_lines(self) -> Iterator[str]:
        yield from ("NAME knapsack", "OBJSENSE", "    MAX", "ROWS", " N worth", " L capacity", "COLUMNS")
        yield from (f" {name} worth 1 capacity {weight}" for name, weight in self._weights.items())
        yield from ("RHS", f" sides capacity {self._capacity}", "BOUNDS")
        yield from (f" BV limits {name}" for name in self._weights)
        yield "ENDATA"

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        weights = {name: int(rng.integers(1, 4)) for name in numbered("item", size, "size")}
        worths = [{name: round(tiny_amount(rng) - 0.1, 2) for name in weights} for _ in range(rounds)]
        return _knapsack(weights, int(rng.integers(1, 7)), int(rng.integers(1, 4))), worths


def _knapsack(weights: dict[str, int], capacity: int, copies: int) -> ModelProblem:
    columns = [[name, 0.0, float(copies), 1.0, True] for name in weights]
    rows = [["capacity", None, float(capacity), list(range(len(weights))), list(map(float, weights.values()))]]
    return ModelProblem({"minimises": False, "constant": 0.0, "columns": columns, "rows": rows}, list(weights))


MARKET = ModelMarket
