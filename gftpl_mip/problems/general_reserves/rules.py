"""VCG with reserves in a general single-parameter environment (section 3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Self, TypeAlias

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.deadline import checkpoint
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.grid import Box, rough_size
from gftpl_mip.core.history import History
from gftpl_mip.core.money import Prices, amount
from gftpl_mip.core.names import listing, natural_key
from gftpl_mip.problems.general_reserves.environments import Environment, environment_from
from gftpl_mip.problems.shared.bids import unknown_names
from gftpl_mip.problems.shared.components import component_labels, grouped
from gftpl_mip.problems.shared.priced import PricedProblem, PriceVector, price_vector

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

    def revenue(self, reserves: Floats) -> Floats:
        """For reserve vectors given one a row, with one column a bidder."""
        clears, total = reserves <= np.array(self.bids), np.zeros(len(reserves))
        masks = clears @ (1 << np.arange(clears.shape[1], dtype=np.int64 if clears.shape[1] < 63 else object))
        for cleared, rows in grouped(masks).items():
            for at, price in self.vcg(cleared).items():
                total[rows] += np.maximum(price, reserves[rows, at])
        return total


class GeneralReserves(PricedProblem[NamedBids]):
    """Bids below their reserve are dropped, the servable set of most welfare wins, and each winner pays the
    larger of his reserve and his VCG price.

    >>> both_or_c = {"type": "sets", "sets": [["a", "b"], ["c"]]}
    >>> problem = GeneralReserves(["a", "b", "c"], [1, 2], environment=both_or_c)
    >>> problem.payoff({"a": 1, "b": 1, "c": 1}, {"a": 4, "b": 2, "c": 5})
    4.0
    """

    kind = "general-reserves"

    def __init__(self, names: Iterable[str], prices: Prices, *, environment: Mapping[str, Any]) -> None:
        super().__init__(names, prices)
        self._spec, self.environment = environment, environment_from(environment)
        count = max(1, len(self.environment.bidders))
        matroid = environment["type"] in ("partition", "graphic")
        self.payoff_range = count * (1 if matroid else count) * float(self.all_prices[-1])
        self._contests: dict[Any, list[Contest]] = {}

    def payoff(self, action: PriceVector, observation: NamedBids) -> float:
        return self.value(action, History([observation]))

    def value(self, action: PriceVector, history: History[NamedBids]) -> float:
        return float(self._revenue(price_vector(self.names, action)[None], history)[0])

    def score(self, choices: Ints, history: History[NamedBids]) -> Floats:
        return self._revenue(self.price_at(np.arange(len(self.shape)), choices), history)

    def _revenue(self, reserves: Floats, history: History[NamedBids]) -> Floats:
        total = np.zeros(len(reserves))
        for weight, contest, axes in self.contests(history):
            total += weight * contest.revenue(reserves[:, axes])
        return total

    def tabulation_seconds(self, box: Box, history: History[NamedBids], rounds: int) -> float:
        return rounds * (1e-3 + rough_size(box) * 1e-7)

    def contests(self, history: History[NamedBids]) -> list[tuple[float, Contest, Ints]]:
        """The history's distinct contests, each with its weight and its bidders' axes."""

        def build() -> list[tuple[float, Contest, Ints]]:
            found: dict[Any, tuple[float, Contest]] = {}
            for weight, observation in history:
                for contest in self._contests_in(observation):
                    found[contest.entries] = (weight + found.get(contest.entries, (0.0,))[0], contest)
            if unknown := {group for _, one in found.values() for group in one.groups} - self.axis_of.keys():
                raise unknown_names(unknown)
            return [(w, one, np.array([self.axis_of[group] for group in one.groups])) for w, one in found.values()]

        return history.memo(("contests", self.environment, self.names), build)

    def _contests_in(self, observation: NamedBids) -> list[Contest]:
        entries = tuple(
            sorted((one for one in _entries(observation) if one[2] > 0), key=lambda one: natural_key(one[0]))
        )
        if entries not in self._contests:
            if len(self._contests) > 100_000:
                self._contests.clear()
            rivalries = [set(one) for one in self._rivalries([bidder for bidder, _, _ in entries])]
            parts = sorted(tuple(one for one in entries if one[0] in rivals) for rivals in rivalries)
            self._contests[entries] = [Contest(self.environment, part) for part in parts if part]
        return self._contests[entries]

    def _rivalries(self, bidders: list[str]) -> Iterable[Iterable[str]]:
        if len(bidders) < 2:
            return [bidders]
        if missing := set(bidders) - self.environment.bidders:
            raise InputError(f"The environment does not list {listing(sorted(missing))}. Add every bidder to it.")
        return self.environment.rivalries(bidders)

    def upper_bound(self, history: History[NamedBids]) -> float:
        """No winner pays more than he bids."""
        return sum(
            w * sum(one.bids[at] for at in one.vcg((1 << len(axes)) - 1)) for w, one, axes in self.contests(history)
        )

    def baselines(self, history: History[NamedBids]) -> dict[str, PriceVector]:
        revenue = self._revenue(np.repeat(self.all_prices[:, None], len(self.names), axis=1), history)
        uniform = float(self.all_prices[revenue.argmax()])
        return {"no reserve": dict.fromkeys(self.names, 0.0), "one uniform reserve": dict.fromkeys(self.names, uniform)}

    def split(self, history: History[NamedBids]) -> list[tuple[Self, History[NamedBids]]]:
        contests = self.contests(history)
        pairs = np.array([(axes[0], axis) for _, _, axes in contests for axis in axes], dtype=np.int64).reshape(-1, 2)
        labels = component_labels(len(self.names), pairs[:, 0], pairs[:, 1])
        if not labels.any():
            return [(self, history)]
        members, parts = grouped(labels), []
        for label, own in grouped(labels[[axes[0] for _, _, axes in contests]]).items():
            rounds = History([_observation(contests[at][1].entries) for at in own], [contests[at][0] for at in own])
            parts.append((self.with_names(self.names[axis] for axis in members[label]), rounds))
        return parts

    def willingness(self, history: History[NamedBids]) -> tuple[Ints, Floats, Floats]:
        rows = [
            (axis, bid, w) for w, one, axes in self.contests(history) for axis, bid in zip(axes, one.bids, strict=True)
        ]
        axes, bids, weights = np.array(rows, dtype=float).reshape(-1, 3).T
        return axes.astype(np.int64), bids, weights

    def lone_bids(self, axes: Ints, bids: Floats) -> list[NamedBids]:
        return [{self.names[axis]: bid} for axis, bid in zip(axes.tolist(), bids.tolist(), strict=True)]

    def names_in(self, observation: NamedBids) -> Iterable[str]:
        return [group for _, group, _ in _entries(observation)]

    def check_observation(self, observation: Any) -> NamedBids:
        self._contests_in(observation)
        return _observation(_entries(observation))

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"environment": self._spec}


def _entries(observation: NamedBids) -> Iterator[tuple[str, str, float]]:
    if not isinstance(observation, Mapping):
        raise InputError(f"The auction is {observation!r:.60}. Give a mapping from bidders to bids.")
    for bidder, entry in observation.items():
        group, bid = (entry.get("group", bidder), entry.get("bid")) if isinstance(entry, Mapping) else (bidder, entry)
        yield bidder, group, amount(bid, f"The bid of {bidder!r}")


def _observation(entries: Iterable[tuple[str, str, float]]) -> NamedBids:
    return {bidder: bid if group == bidder else {"bid": bid, "group": group} for bidder, group, bid in entries}
