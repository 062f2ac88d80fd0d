"""The rules of reserves in an environment, scored on whole histories and many actions at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.grid import Box, rough_size
from gftpl_mip.game.history import Growing, History, Part
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector, unknown_names
from gftpl_mip.problems.auctions.caution import PriceCaution
from gftpl_mip.problems.auctions.components import component_labels, grouped
from gftpl_mip.problems.general_reserves.rules import Contest, GeneralReserveRules, NamedBids, auction_from
from gftpl_mip.problems.general_reserves.table import ContestTable
from gftpl_mip.processes.deadline import checkpoint

_MOST_SPREAD_OUT = 500_000  # actions: a larger box is scored in chunks
_FEW = 1 / 20  # of the contests


class GeneralReserves(GeneralReserveRules):
    """Bids below their reserve are dropped, the servable set of most welfare wins, and each winner pays the
    larger of his reserve and his VCG price.

    Args:
        names: the bidders, or the groups that share a reserve.
        prices: the prices to choose from: one list for all, or a dict with a list for each name.
        environment: which sets of bidders can win together, as a dict whose "type" is "sets", "partition", "graphic" or
            "bundles". The page on reserves gives each form.

    >>> both_or_c = {"type": "sets", "sets": [["a", "b"], ["c"]]}
    >>> problem = GeneralReserves(["a", "b", "c"], [1, 2], environment=both_or_c)
    >>> problem.payoff({"a": 1, "b": 1, "c": 1}, {"a": 4, "b": 2, "c": 5})
    4.0
    """

    kind = "general-reserves"

    def _value(self, action: PriceVector, history: History[NamedBids]) -> float:
        return float(self._revenue(price_vector(self.names, action)[None], history)[0])

    def score(self, choices: Ints, history: History[NamedBids]) -> Floats:
        return self._revenue(self.price_at(np.arange(len(self.shape)), choices), history)

    def _revenue(self, reserves: Floats, history: History[NamedBids]) -> Floats:
        if 0 < len(reserves) <= len(history):
            table = self._table(history)
            return np.array([table.weights @ table.paid(row) for row in reserves])
        total = np.zeros(len(reserves))
        for weight, contest, axes in self.contests(history):
            total += weight * contest.revenue(reserves[:, axes])
        return total

    def tabulate(self, box: Box, history: History[NamedBids]) -> Floats:
        """Each contest is scored on its own axes alone."""
        if not len(history) < rough_size(box) <= _MOST_SPREAD_OUT:
            return super().tabulate(box, history)
        prices, table = self.spread_out(box)
        for weight, contest, _ in self.contests(history):
            checkpoint()
            reserves = np.stack(np.broadcast_arrays(*(prices[group] for group in contest.groups)), axis=-1)
            table += weight * contest.revenue(reserves.reshape(-1, len(contest.groups))).reshape(reserves.shape[:-1])
        return table.ravel()

    def _table(self, history: History[NamedBids]) -> ContestTable:
        return history.memo(("table", self.environment, self.names), lambda: ContestTable(self.contests(history)))

    def tabulation_seconds(self, box: Box, history: History[NamedBids], rounds: int) -> float:
        return rounds * (1e-3 + rough_size(box) * 1e-7)

    def contests(self, history: History[NamedBids]) -> list[tuple[float, Contest, Ints]]:
        """The history's distinct contests, each with its weight and its bidders' axes."""

        def build() -> list[tuple[float, Contest, Ints]]:
            found: dict[Any, tuple[float, Contest]] = {}
            rounds = (contests for part in history.parts for contests in self._contests_by_round(part))
            for weight, contests in zip(history.weights.tolist(), rounds, strict=True):
                for contest in contests:
                    found[contest.entries] = (weight + found.get(contest.entries, (0.0,))[0], contest)
            if unknown := {group for _, one in found.values() for group in one.groups} - self.axis_of.keys():
                raise unknown_names(unknown)
            return [(w, one, np.array([self.axis_of[group] for group in one.groups])) for w, one in found.values()]

        return history.memo(("contests", self.environment, self.names), build)

    def _contests_by_round(self, part: Part[NamedBids]) -> list[list[Contest]]:
        """A learner's log keeps them, with the VCG prices that they have worked out."""
        if not isinstance(part.source, Growing):
            return list(map(self._contests_in, part.observations()))
        kept: list[list[Contest]] = part.source.memo.setdefault(("contests", self.environment), [])
        kept += map(self._contests_in, part.source[len(kept) : part.stop])
        return kept[part.start : part.stop]

    def _upper_bound(self, history: History[NamedBids]) -> float:
        """No winner pays more than he bids."""
        return sum(
            w * sum(one.bids[at] for at in one.vcg((1 << len(axes)) - 1)) for w, one, axes in self.contests(history)
        )

    def common_price(self, history: History[NamedBids]) -> float:
        revenue = self._revenue(np.repeat(self.all_prices[:, None], len(self.names), axis=1), history)
        return float(self.all_prices[revenue.argmax()])

    def split(self, history: History[NamedBids]) -> list[tuple[Self, History[NamedBids]]]:
        contests = self.contests(history)
        pairs = np.array([(axes[0], axis) for _, _, axes in contests for axis in axes], dtype=np.int64).reshape(-1, 2)
        labels = component_labels(len(self.names), pairs[:, 0], pairs[:, 1])
        if not labels.any():
            return [(self, history)]
        members, parts = grouped(labels), []
        for label, own in grouped(labels[[axes[0] for _, _, axes in contests]]).items():
            rounds = History([auction_from(contests[at][1].entries) for at in own], [contests[at][0] for at in own])
            parts.append((self.with_names(self.names[axis] for axis in members[label]), rounds))
        return parts

    def payoffs(self, prices: Floats, history: History[NamedBids]) -> tuple[Floats, Floats]:
        table = self._table(history)
        return table.weights, table.paid(prices)

    def gains_and_squares(self, action: PriceVector, history: History[NamedBids]) -> tuple[Floats, Floats]:
        reserves, sums = price_vector(self.names, action), []
        for axis, present in enumerate(reserves.tolist()):
            weights, paid = self.paid_around(axis, [present, *self.lists[axis]], reserves, history)
            sums += [(weights @ gain, weights @ gain**2) for gain in paid[1:] - paid[0]]
        gains, squares = np.array(sums, dtype=float).reshape(-1, 2).T
        return gains, squares

    def paid_around(
        self, axis: int, prices: Iterable[float], reserves: Floats, history: History[NamedBids]
    ) -> tuple[Floats, Floats]:
        """For contests that include all of this name's: their weights, and a row of payments for each of its prices."""
        table, moved, paid = self._tables_by_name(history)[axis], reserves.copy(), []
        for price in prices:
            moved[axis] = price
            paid.append(table.paid(moved))
        return table.weights, np.array(paid)

    def _tables_by_name(self, history: History[NamedBids]) -> list[ContestTable]:
        """A name that is in few of the contests gets a table of its own."""

        def build() -> list[ContestTable]:
            contests = self.contests(history)
            own: list[list[tuple[float, Contest, Ints]]] = [[] for _ in self.names]
            for contest in contests:
                for axis in set(contest[2].tolist()):
                    own[axis].append(contest)
            return [ContestTable(some) if len(some) < _FEW * len(contests) else self._table(history) for some in own]

        return history.memo(("tables by name", self.environment, self.names), build)

    def caution(self, history: History[NamedBids]) -> PriceCaution | None:
        return PriceCaution(self, history) if type(self) is GeneralReserves else None

    def willingness(self, history: History[NamedBids]) -> tuple[Ints, Floats, Floats]:
        table = self._table(history)
        return table.axes, table.bids, table.weights[table.owners]
