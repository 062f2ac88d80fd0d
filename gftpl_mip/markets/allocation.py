"""Bidders who each name a few quantities, and value more units at less apiece."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import Market, numbered, some_of, tiny_amount
from gftpl_mip.markets._lognormal import LogNormal
from gftpl_mip.problems.allocation import Allocation


class AllocationMarket(Market):
    header = ("round", "bidder", "quantity", "value")

    def __init__(self, rng: np.random.Generator, *, bidders: int = 4, units: int = 20) -> None:
        self._values, self._units = LogNormal(rng, numbered("b", bidders, "--bidders")), units
        self.problem = Allocation(self._values.names, units, payoff_range=bidders, money_unit=1.0)
        self.flags = f"--units {units}"

    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        most = max(1, min(self._units, 3 * self._units // len(self._values.names)))
        return {
            name: {
                "values": [
                    [units, round(top * (units / most) ** 0.8, 4)]
                    for units in np.unique(rng.integers(1, most + 1, 2)).tolist()
                ]
            }
            for name, top in self._values.draw(rng, drift).items()
        }

    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        return ((name, *step) for name, demand in observation.items() for step in demand["values"])

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        names = numbered("b", size, "size")

        def demand() -> dict[str, Any]:
            steps = [[int(rng.integers(1, 5)), tiny_amount(rng)] for _ in range(rng.integers(1, 4))]
            return {"values" if rng.random() < 0.5 else "unit_prices": steps}

        problem = Allocation(names, int(rng.integers(1, 4 * size + 1)), payoff_range=9.0 * size)
        return problem, [{name: demand() for name in some_of(rng, names, 0.8)} for _ in range(rounds)]


MARKET = AllocationMarket
