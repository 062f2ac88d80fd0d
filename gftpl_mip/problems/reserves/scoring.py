"""The rules of reserves, scored on whole histories and many actions at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.grid import Box, Choice
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.auctions.bids import Auction, Bids, auction_of, bids_of, pack
from gftpl_mip.problems.auctions.caution import PriceCaution
from gftpl_mip.problems.auctions.components import component_labels, grouped
from gftpl_mip.problems.auctions.gains import GainCounter, PriceBoard
from gftpl_mip.problems.auctions.priced import paid_above
from gftpl_mip.problems.reserves import tables
from gftpl_mip.problems.reserves.gains import ReserveGains
from gftpl_mip.problems.reserves.kernels import revenues
from gftpl_mip.problems.reserves.rules import ReserveRules
from gftpl_mip.problems.reserves.sweep import Sweeper

_BIDS_TO_COMPILE = 3_000_000  # numpy scores fewer before numba has loaded


class Reserves(ReserveRules):
    """Bids below their reserve are dropped. The `units` highest of the rest win, and each pays the larger
    of its reserve and the highest losing bid.

    Args:
        names: the bidders, or the groups that share a reserve.
        prices: the prices to choose from: one list for all, or a dict with a list for each name.
        units: the number of identical units sold in each auction.

    >>> problem = Reserves(["ann", "bob"], prices=[1, 2, 3])
    >>> problem.payoff({"ann": 3, "bob": 1}, {"ann": 5, "bob": 2})
    3.0
    """

    kind = "reserves"

    def _value(self, action: PriceVector, history: History[Auction]) -> float:
        return self._revenue(price_vector(self.names, action), history)

    def score(self, choices: Ints, history: History[Auction]) -> Floats:
        reserves = self.price_at(np.arange(len(self.shape)), choices)
        if len(choices) <= len(history):
            return np.array([self._revenue(row, history) for row in reserves])
        by_name, total = dict(zip(self.names, reserves.T, strict=True)), np.zeros(len(choices))
        for weight, auction in history:
            total += weight * tables.revenue(auction, by_name, self.units)
        return total

    def _revenue(self, reserves: Floats, history: History[Auction]) -> float:
        bids = self.bids(history)
        if len(bids.axes) >= _BIDS_TO_COMPILE:
            return float((history.weights * revenues(bids, reserves, self.units)).sum())
        cleared = bids.where(bids.amounts >= reserves[bids.axes])
        losing = cleared.at_rank(self.units)
        winners = cleared.where(cleared.ranks < self.units)
        paid = np.maximum(reserves[winners.axes], losing[winners.auctions])
        return float(history.weights[winners.auctions] @ paid)

    def bids(self, history: History[Auction]) -> Bids:
        return pack(history, self.names)

    def payoffs_by_round(self, actions: Sequence[PriceVector], history: History[Auction]) -> Floats:
        reserves = np.array([price_vector(self.names, one) for one in actions]).reshape(len(actions), len(self.names))
        if len(actions) <= len(history):
            rows = [revenues(self.bids(history), row, self.units) for row in reserves]
            return np.array(rows).reshape(len(actions), len(history)).T
        by_name, zeros = dict(zip(self.names, reserves.T, strict=True)), np.zeros(len(actions))
        rows = [zeros + tables.revenue(auction, by_name, self.units) for auction in history.observations]
        return np.array(rows).reshape(len(history), len(actions))

    def some_rounds(self, history: History[Auction], rounds: Ints) -> History[Auction]:
        return History(self.bids(history).take(rounds), history.memo("weights", lambda: history.weights)[rounds])

    def tabulate(self, box: Box, history: History[Auction]) -> Floats:
        return tables.tabulate(self, box, history)

    def tabulation_seconds(self, box: Box, history: History[Auction], rounds: int) -> float:
        return tables.seconds(self, box, rounds)

    def sweep(self, choice: Choice, axis: int, history: History[Auction]) -> Floats:
        sweeper = history.memo(("sweeper", self.names), lambda: Sweeper(self.bids(history), history.weights))
        reserves = self.price_at(np.arange(len(choice)), np.array(choice, dtype=np.int64))
        return sweeper.sweep(reserves, axis, self.lists[axis], self.units)

    def _upper_bound(self, history: History[Auction]) -> float:
        if len(history) == 1:
            ((weight, auction),) = history
            return weight * self.most_paid(auction)
        return self._decomposed_bound(self.bids(history), history.weights)

    def most_paid(self, observation: Auction) -> float:
        """A winner pays the first losing bid, or a listed price that his own bid reaches."""
        pairs = bids_of(observation)
        losing = pairs[self.units][0] if len(pairs) > self.units else 0.0
        reached = [self._lists.highest_within(name, bid) for bid, name in pairs[: self.units]]
        return sum([max(losing, price) for price in reached])

    def foreseen(self, observation: Auction) -> tuple[float, float]:
        """The two meet, unless several winners share a reserve."""
        reserves = self._lists.lowest(observation)
        pairs = [(bid, name) for bid, name in bids_of(observation) if bid >= reserves[name]]
        reserves |= {name: self._lists.highest_within(name, bid) for bid, name in pairs[: self.units]}
        return self.payoff(reserves, observation), self.most_paid(auction_of(pairs))

    def _decomposed_bound(self, bids: Bids, weights: Floats) -> float:
        """No winner pays more than the first losing bid, unless he is a top bidder who pays his reserve.

        Each reserve is chosen alone for what it adds to that (Roughgarden and Wang).
        """
        extra = sum(float(gain.max()) for gain in self.gains_over_losing_bid(bids, weights).values())
        return float(weights @ bids.at_rank(self.units)) * self.units + extra

    def gains_over_losing_bid(self, bids: Bids, weights: Floats) -> dict[int, Floats]:
        """For each axis that ever has a top bid: what each price would add to the first losing bid."""
        top = bids.where(bids.ranks < self.units)
        losing, weight = bids.at_rank(self.units)[top.auctions], weights[top.auctions]
        return {
            axis: paid_above(self.lists[axis], losing[own], top.amounts[own], weight[own])
            for axis, own in grouped(top.axes).items()
        }

    def common_price(self, history: History[Auction]) -> float:
        bids = self.bids(history)
        as_one = Bids(("",), bids.starts, np.zeros_like(bids.axes), bids.amounts)
        values = Sweeper(as_one, history.weights).sweep(np.zeros(1), 0, self.all_prices, self.units)
        return float(self.all_prices[values.argmax()])

    def split(self, history: History[Auction]) -> list[tuple[Self, History[Auction]]]:
        bids, weights = self.bids(history), history.weights
        contested = np.diff(bids.starts) > 0
        leaders = bids.axes[bids.starts[:-1][contested]]
        labels = component_labels(len(self.names), np.repeat(leaders, np.diff(bids.starts)[contested]), bids.axes)
        if not labels.any():
            return [(self, history)]
        members, auctions = grouped(labels), np.flatnonzero(contested)
        parts = []
        for label, own in grouped(labels[leaders]).items():
            part = self.with_names(self.names[axis] for axis in members[label].tolist())
            taken = bids.take(auctions[own])
            renamed = Bids(part.names, taken.starts, members[label].searchsorted(taken.axes), taken.amounts)
            parts.append((part, History(renamed, weights[auctions[own]])))
        return parts

    def gain_counter(self, board: PriceBoard) -> GainCounter | None:
        """A subclass may have changed the rules, so it has none."""
        return ReserveGains(board, self) if type(self) is Reserves else None

    def payoffs(self, prices: Floats, history: History[Auction]) -> tuple[Floats, Floats]:
        return history.weights, revenues(self.bids(history), prices, self.units)

    def caution(self, history: History[Auction]) -> PriceCaution | None:
        return PriceCaution(self, history) if type(self) is Reserves else None

    def willingness(self, history: History[Auction]) -> tuple[Ints, Floats, Floats]:
        bids = self.bids(history)
        return bids.axes, bids.amounts, history.weights[bids.auctions]
