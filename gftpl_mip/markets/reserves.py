"""Bidders with log-normal bids. With features, auctions with either of the first two draw higher bids."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import several
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import Market, numbered, some_of, tiny_amount, tiny_prices
from gftpl_mip.markets._lognormal import LogNormal
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.reserves import Reserves


class ReservesMarket(Market):
    def __init__(
        self,
        rng: np.random.Generator,
        *,
        bidders: int = 4,
        grid: int = 12,
        units: int = 1,
        features: Sequence[str] = (),
    ) -> None:
        features = several(features, "features")
        self._bids, self._features = LogNormal(rng, numbered("b", bidders, "--bidders")), list(features)
        plain = Reserves(self._bids.names, price_grid(grid, 1), units=units)
        self.problem = FeaturePolicies(plain, features) if features else plain
        self.header = ("auction", "bidder", "bid", *features)
        if len(set(map(str.casefold, self.header))) < len(self.header):
            raise InputError(f"A feature among {', '.join(features)} repeats a column's name. Give it another.")
        self.flags = f"--grid {grid} --max-price 1" + f" --units {units}" * (units > 1)
        self.flags += f" --features {','.join(features)} --policy or" * bool(features)

    def draw(self, rng: np.random.Generator, drift: float | None) -> Any:
        if not self._features:
            return self._bids.draw(rng, drift)
        flags = (rng.random(len(self._features)) < 0.3).astype(int).tolist()
        return [
            dict(zip(self._features, flags, strict=True)),
            self._bids.draw(rng, drift, 0.4, 1.0 if any(flags[:2]) else -0.2),
        ]

    def rows(self, observation: Any) -> Iterator[tuple[Any, ...]]:
        context, bids = observation if self._features else ({}, observation)
        return ((name, bid, *context.values()) for name, bid in bids.items())

    @staticmethod
    def tiny(rng: np.random.Generator, size: int, rounds: int) -> tuple[AnyProblem, list[Any]]:
        names = numbered("b", size, "size")
        auctions = [{name: tiny_amount(rng) for name in some_of(rng, names, 0.8)} for _ in range(rounds)]
        return Reserves(names, tiny_prices(rng)), auctions


MARKET = ReservesMarket
