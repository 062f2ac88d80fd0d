"""A history of buyers as sparse arrays, and what they buy at many price vectors at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import unknown_names
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.auctions.components import component_labels, grouped
from gftpl_mip.problems.pricing.rules import Buyers, checked_buyers
from gftpl_mip.processes.deadline import checkpoint


@dataclass(frozen=True, eq=False)
class Offers:
    """A history as visits, each a run of buyers, each a run of offers in the order that settles ties.

    A round in which something can sell out is one visit. Any other buyer is a visit of his own.
    """

    names: tuple[str, ...]
    supply: Floats
    weights: Floats
    visit_starts: Ints
    buyer_starts: Ints
    values: Floats
    items: sparse.csr_array
    """Offers by items, 1 where the bundle holds the item."""

    @classmethod
    def of(cls, history: History[Buyers], names: tuple[str, ...], supply: Mapping[str, int]) -> Offers:
        key = ("offers", names, tuple(supply.items()))
        return history.memo(key, lambda: cls._pack(list(visits_of(history, supply)), names, supply))

    @classmethod
    def _pack(cls, visits: list[tuple[float, Buyers]], names: tuple[str, ...], supply: Mapping[str, int]) -> Offers:
        axis_of = {name: axis for axis, name in enumerate(names)}
        buyers = [buyer for _, visit in visits for buyer in visit]
        offers = [offer for buyer in buyers for offer in sorted(buyer.items(), key=lambda one: -one[1])]
        bundles = [items_of(bundle) for bundle, _ in offers]
        try:
            axes = [axis_of[item] for bundle in bundles for item in bundle]
        except KeyError as missing:
            raise unknown_names(missing.args) from None
        return cls(
            names,
            np.array([supply.get(name, np.inf) for name in names], dtype=float),
            np.array([weight for weight, _ in visits], dtype=float),
            _starts([visit for _, visit in visits]),
            _starts(buyers),
            np.array([value for _, value in offers], dtype=float),
            sparse.csr_array((np.ones(len(axes)), axes, _starts(bundles)), shape=(len(offers), len(names))),
        )

    @cached_property
    def buyer_of(self) -> Ints:
        return np.repeat(np.arange(len(self.buyer_starts) - 1), np.diff(self.buyer_starts))

    @cached_property
    def visit_of_buyer(self) -> Ints:
        return np.repeat(np.arange(len(self.weights)), np.diff(self.visit_starts))

    @cached_property
    def visit_of(self) -> Ints:
        """Each offer's visit."""
        return self.visit_of_buyer[self.buyer_of]

    @cached_property
    def offer_weights(self) -> Floats:
        return self.weights[self.visit_of]

    @cached_property
    def entries(self) -> tuple[Ints, Ints]:
        """The (offer, item) pairs."""
        owners = np.repeat(np.arange(len(self.values)), np.diff(self.items.indptr))
        return owners, self.items.indices.astype(np.int64)

    def involving(self, axis: int) -> Offers:
        """The visits in which an item is wanted."""
        if axis not in self._involving:
            offer, item = self.entries
            self._involving[axis] = self.take(np.unique(self.visit_of[offer[item == axis]]))
        return self._involving[axis]

    @cached_property
    def _involving(self) -> dict[int, Offers]:
        return {}

    @property
    def crowded(self) -> Bools:
        """The visits in which something can sell out."""
        return np.diff(self.visit_starts) > 1

    @property
    def unit_demand(self) -> bool:
        """Whether every bundle is one item, and nothing can sell out."""
        return bool(self.items.nnz == len(self.values) and not self.crowded.any())

    @property
    def single_minded(self) -> bool:
        """Whether every buyer lists one bundle, and nothing can sell out."""
        return len(self.values) == len(self.weights)

    def highest_values(self) -> Floats:
        """For each item, the highest value of a bundle that holds it."""
        (offer, item), highest = self.entries, np.zeros(len(self.names))
        np.maximum.at(highest, item, self.values[offer])
        return highest

    def monopolies(self) -> tuple[Floats, Floats]:
        """For each item: the price that earns most from all who list it, and what it earns."""
        (offer, item), (prices, revenue) = self.entries, np.zeros((2, len(self.names)))
        for axis, own in grouped(item).items():
            keenest = offer[own][np.argsort(-self.values[offer[own]])]
            earned = self.values[keenest] * np.cumsum(self.offer_weights[keenest])
            prices[axis], revenue[axis] = self.values[keenest[earned.argmax()]], earned.max()
        return prices, revenue

    def take(self, visits: Ints) -> Offers:
        counts = np.diff(self.visit_starts)[visits]
        _, buyers = expand_ranges(self.visit_starts[visits], counts)
        sizes = np.diff(self.buyer_starts)[buyers]
        _, offers = expand_ranges(self.buyer_starts[buyers], sizes)
        layout = (offsets(counts), offsets(sizes), self.values[offers], self.items[offers])
        return Offers(self.names, self.supply, self.weights[visits], *layout)

    def merged(self) -> Offers:
        """Equal visits as one, with their weights added."""
        first_with: dict[Any, int] = {}
        same = [first_with.setdefault(repr(self.visit(at)), at) for at in range(len(self.weights))]
        kept = np.array(list(first_with.values()), dtype=np.int64)
        return replace(self.take(kept), weights=add_up(np.array(same, dtype=np.int64), self.weights, len(same))[kept])

    def visit(self, at: int) -> list[dict[str, float]]:
        starts, pointers = self.buyer_starts, self.items.indptr
        return [
            {
                "+".join(self.names[item] for item in self.items.indices[pointers[one] : pointers[one + 1]]): float(
                    self.values[one]
                )
                for one in range(starts[buyer], starts[buyer + 1])
            }
            for buyer in range(self.visit_starts[at], self.visit_starts[at + 1])
        ]

    def revenue(self, prices: Floats) -> Floats:
        """For price vectors given one a row."""
        step, totals = max(1, 2_000_000 // max(1, len(self.values))), [np.zeros(0)]
        for first in range(0, len(prices), step):
            checkpoint()
            costs = self.items @ prices[first : first + step].T
            totals.append(self.offer_weights @ (costs * self._bought(costs)))
        return np.concatenate(totals)

    def bought_at(self, prices: Floats) -> Bools:
        """Which offers are taken at one price vector."""
        return self._bought(self.items @ prices[:, None])[:, 0]

    def _bought(self, costs: Floats) -> Bools:
        """Which offers are taken, given each offer's cost under several price vectors, one a column."""
        surplus, taken = self.values[:, None] - costs, np.zeros(costs.shape, dtype=bool)
        for buyers, offers, earlier in self._turns:
            open_surplus = surplus[offers]
            if earlier is not None:
                sold, wanted, supply = earlier
                open_surplus = np.where(wanted @ (sold @ taken >= supply[:, None]) > 0, -np.inf, open_surplus)
            sizes = np.diff(self.buyer_starts)[buyers]
            starts = offsets(sizes)[:-1]
            slack = tie_slack(self.values[self.buyer_starts[buyers], None])
            enough = np.maximum(0.0, np.maximum.reduceat(open_surplus, starts)) - slack
            good = open_surplus >= np.repeat(enough, sizes, axis=0)
            count = np.cumsum(good, axis=0, dtype=np.int32)
            taken[offers] = good & (count - np.repeat(count[starts] - good[starts], sizes, axis=0) == 1)
        return taken

    @cached_property
    def _turns(self) -> list[tuple[Ints, Ints, Any]]:
        """The buyers who come first in their visit, then second, and so on, with what their stock rests on."""
        turn = np.arange(len(self.visit_of_buyer)) - self.visit_starts[self.visit_of_buyer]
        turns = []
        for place, buyers in grouped(turn).items():
            _, offers = expand_ranges(self.buyer_starts[buyers], np.diff(self.buyer_starts)[buyers])
            turns.append((buyers, offers, self._stock_behind(offers) if place else None))
        return turns

    def _stock_behind(self, offers: Ints) -> tuple[Any, Any, Floats]:
        draws, supply = self.stock
        used = np.unique(draws[offers].indices)
        return draws[:, used].T.tocsr(), draws[offers][:, used], supply[used]

    @cached_property
    def stock(self) -> tuple[sparse.csr_array, Floats]:
        """Offers by stocks, one for each limited item of each crowded visit; and each stock's supply."""
        offer, item = self.entries
        visit = self.visit_of[offer]
        limited = np.isfinite(self.supply[item]) & self.crowded[visit]
        keys, stock = np.unique((visit * len(self.names) + item)[limited], return_inverse=True)
        draws = sparse.csr_array((np.ones(len(stock)), (offer[limited], stock)), shape=(len(self.values), len(keys)))
        return draws, self.supply[keys % max(1, len(self.names))]

    def components(self) -> list[tuple[list[str], History[Buyers]]] | None:
        """The items and visits of each independent part; None if there is only one."""
        offer, item = self.entries
        visit = self.visit_of[offer]
        leader = item[np.unique(visit, return_index=True)[1]]
        labels = component_labels(len(self.names), leader[visit], item)
        if not labels.any():
            return None
        members = grouped(labels)
        return [
            ([self.names[axis] for axis in members[label]], History(map(self.visit, own), self.weights[own]))
            for label, own in grouped(labels[leader]).items()
        ]


def _starts(runs: Sequence[Any]) -> Ints:
    return offsets(np.array([len(run) for run in runs], dtype=np.int64))


def visits_of(history: History[Buyers], supply: Mapping[str, int]) -> Iterator[tuple[float, Buyers]]:
    absent = {item for item, count in supply.items() if count == 0}
    for weight, observation in history:
        listed = checked_buyers(observation)
        if absent:
            listed = [{b: v for b, v in buyer.items() if absent.isdisjoint(items_of(b))} for buyer in listed]
        buyers = [buyer for buyer in listed if buyer and weight]
        if supply and _can_sell_out(buyers, supply):
            yield weight, buyers
        else:
            yield from ((weight, [buyer]) for buyer in buyers)


def _can_sell_out(buyers: Buyers, supply: Mapping[str, int]) -> bool:
    wanted = Counter(item for buyer in buyers for item in {one for bundle in buyer for one in items_of(bundle)})
    return any(count > supply.get(item, count) for item, count in wanted.items())
