"""VCG with reserves in a general single-parameter environment (section 3.1).

Bids below their reserve are dropped, and the servable set of most welfare wins. Each winner pays the larger of his
reserve and the welfare that he costs the others. Anyone can be served alone, so lone bids perturb the reserves just
as they do for identical units.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.money import Prices, amount
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing, natural_key
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.auctions.actions import PriceVector, unknown_names
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.price_bits import PriceBits
from gftpl_mip.problems.auctions.priced import ReserveProblem
from gftpl_mip.problems.general_reserves.environments import Environment, environment_from
from gftpl_mip.processes.deadline import checkpoint

NamedBids: TypeAlias = Mapping[str, Any]
"""Each bidder's bid; or {"bid": …, "group": …} for a bidder who has his group's reserve."""


class Contest:
    """Bidders who compete with one another in one auction, in natural order. Sets of them are bit masks."""

    def __init__(self, environment: Environment, entries: tuple[tuple[str, str, float], ...]) -> None:
        self._environment, self.entries = environment, entries
        self.groups, self.bids = [group for _, group, _ in entries], [bid for _, _, bid in entries]
        exact = [Fraction(repr(bid)) for _, _, bid in entries]
        self._unit = math.lcm(*(bid.denominator for bid in exact))
        self._whole = [int(bid * self._unit) for bid in exact]
        self._served: dict[int, tuple[list[int], int]] = {}
        self._prices: dict[int, list[float]] = {}

    def _serve(self, cleared: int) -> tuple[list[int], int]:
        """The winners and their welfare. Among equal sets, the one with the earliest bidder wins."""
        if cleared not in self._served:
            checkpoint()
            count = len(self._whole)
            winners = [at for at in range(count) if cleared >> at & 1]
            if len(winners) > 1:
                weights = {self.entries[at][0]: (self._whole[at] << count) + (1 << count - 1 - at) for at in winners}
                best = self._environment.best(weights)
                winners = [at for at in winners if self.entries[at][0] in best]
            self._served[cleared] = winners, sum(self._whole[at] for at in winners)
        return self._served[cleared]

    def vcg(self, cleared: int) -> dict[int, float]:
        """What each winner would pay with no reserve: the welfare that he costs the others."""
        winners, welfare = self._serve(cleared)
        return {at: (self._serve(cleared ^ 1 << at)[1] - welfare + self._whole[at]) / self._unit for at in winners}

    def prices(self, cleared: int) -> list[float]:
        """`vcg` as a list for all the bidders, with NaN for one who does not win."""
        if cleared not in self._prices:
            paid = self.vcg(cleared)
            self._prices[cleared] = [paid.get(at, math.nan) for at in range(len(self.bids))]
        return self._prices[cleared]

    def paid(self, reserves: list[float]) -> float:
        """For a reserve for each bidder."""
        cleared = sum(1 << at for at, bid in enumerate(self.bids) if bid >= reserves[at])
        return sum(max(price, reserves[at]) for at, price in self.vcg(cleared).items())

    def revenue(self, reserves: Floats) -> Floats:
        """The same for reserve vectors given one a row, with one column a bidder."""
        clears, total = reserves <= np.array(self.bids), np.zeros(len(reserves))
        masks = clears @ (1 << np.arange(clears.shape[1], dtype=np.int64 if clears.shape[1] < 63 else object))
        for cleared, rows in grouped(masks).items():
            for at, price in self.vcg(cleared).items():
                total[rows] += np.maximum(price, reserves[rows, at])
        return total


class GeneralReserveRules(ReserveProblem[NamedBids]):
    """An action is a reserve for each name, and an observation is one auction's bids."""

    def __init__(self, names: Iterable[str], prices: Prices, *, environment: Mapping[str, Any]) -> None:
        super().__init__(names, prices)
        self._spec, self.environment = environment, environment_from(environment)
        count = max(1, len(self.environment.bidders))
        matroid = environment["type"] in ("partition", "graphic")
        self.payoff_range = count * (1 if matroid else count) * float(self.all_prices[-1])
        self._contests: dict[Any, list[Contest]] = {}

    def payoff(self, action: PriceVector, observation: NamedBids) -> float:
        contests = self._contests_in(observation)
        groups = {group for contest in contests for group in contest.groups}
        if unknown := [group for group in groups if group not in action]:
            raise unknown_names(unknown)
        reserves = {group: amount(action[group], f"The price for {group!r}") for group in groups}
        return float(sum(one.paid([reserves[group] for group in one.groups]) for one in contests))

    def _contests_in(self, observation: NamedBids) -> list[Contest]:
        entries = tuple(
            sorted((one for one in _entries(observation) if one[2] > 0), key=lambda one: natural_key(one[0]))
        )
        if (contests := self._contests.get(entries)) is None:
            if len(self._contests) > 100_000:
                self._contests.clear()
            rivalries = [set(one) for one in self._rivalries([bidder for bidder, _, _ in entries])]
            parts = sorted(tuple(one for one in entries if one[0] in rivals) for rivals in rivalries)
            contests = self._contests[entries] = [Contest(self.environment, part) for part in parts if part]
        return contests

    def _rivalries(self, bidders: list[str]) -> Iterable[Iterable[str]]:
        if len(bidders) < 2:
            return [bidders]
        if missing := set(bidders) - self.environment.bidders:
            raise InputError(f"The environment does not list {listing(sorted(missing))}. Add every bidder to it.")
        return self.environment.rivalries(bidders)

    def perturbation(self) -> Perturbation[PriceVector, NamedBids]:
        """The bits of each price's place in its list. Rounds of the kind that `lone_bids` makes pay for them."""
        return PriceBits(self)

    def lone_bids(self, axes: Ints, bids: Floats) -> list[NamedBids]:
        return [{self.names[axis]: bid} for axis, bid in zip(axes.tolist(), bids.tolist(), strict=True)]

    def names_in(self, observation: NamedBids) -> Iterable[str]:
        return [group for _, group, _ in _entries(observation)]

    def check_observation(self, observation: Any) -> NamedBids:
        self._contests_in(observation)
        return auction_from(_entries(observation))

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"environment": self._spec}


def _entries(observation: NamedBids) -> Iterator[tuple[str, str, float]]:
    if not isinstance(observation, Mapping):
        raise InputError(f"The auction is {observation!r:.60}. Give a mapping from bidders to bids.")
    for bidder, entry in observation.items():
        group, bid = (entry.get("group", bidder), entry.get("bid")) if isinstance(entry, Mapping) else (bidder, entry)
        yield bidder, group, amount(bid, f"The bid of {bidder!r}")


def auction_from(entries: Iterable[tuple[str, str, float]]) -> NamedBids:
    return {bidder: bid if group == bidder else {"bid": bid, "group": group} for bidder, group, bid in entries}
