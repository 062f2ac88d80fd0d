"""Each item's prices as cells that are halved where the best prices may lie, and dropped where they cannot."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.oracles.methods.pricing.unit_demand import messages
from gftpl_mip.oracles.methods.pricing.unit_demand.market import Market
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.deadline import Deadline

_FIRST_CELLS = 8
_TIE = 1e-12  # of the highest value: surpluses this close may be a tie
_WIDEST = 0.2  # a cell is halved if its width times its chance is over this share of the softness
_MOST_OFFERS = 100_000
_EVENTS_AT_ONCE = 20_000_000  # between two looks at the clock


class Cells:
    """No prices from the `floors` up earn more than `bound`. Every item must be listed by some buyer.

    Those that reach the value given to `prune`, once lowered to the item's highest value, lie within the cells, and
    make buyers take only `possible` offers.
    """

    def __init__(self, offers: Offers, floors: Floats) -> None:
        self._market = market = Market.of(offers)
        self.typical_payment = market.typical_payment
        self._most = float(market.weight @ market.value[market.buyer_starts[:-1]])
        edges = np.linspace(floors, offers.highest_values(), _FIRST_CELLS + 1, axis=1)
        self._low, self._high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        self._item = np.repeat(np.arange(len(edges)), _FIRST_CELLS)
        self.possible: Bools = np.ones(len(market.value), np.bool_)
        self.bound, self._lead = np.inf, np.zeros(len(self._item))
        self._lay_out(None)

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        """Each item's lowest and highest price."""
        return self._low[self._starts[:-1]], self._high[self._starts[1:] - 1]

    @property
    def open_offers(self) -> int:
        """The possible offers, less one for each buyer."""
        return int(self.possible.sum()) - len(self._market.weight)

    @property
    def steps_of_a_sweep(self) -> int:
        return int(np.diff(self._events.buyer_starts) @ np.diff(self._market.buyer_starts))

    def likely_prices(self) -> Floats:
        """The bottom of each item's most promising cell."""
        return self._low[np.lexsort((-self._lead, self._item))[self._starts[:-1]]]

    def sweep(self, softness: float, stride: float, deadline: Deadline) -> None:
        """Lower the bound. `softness` is in money: the lower, the closer it can get, and the more slowly."""
        kernel, items = messages.sweep.for_steps(self.steps_of_a_sweep), np.arange(len(self._starts) - 1)
        for batch in np.array_split(items, 1 + self.steps_of_a_sweep // _EVENTS_AT_ONCE):
            if not deadline.passed:
                kernel(self._market, self._events, self._fees, batch, softness, stride, self._most)

    def prune(self, value: float, softness: float) -> None:
        """Find the bound, drop what cannot earn `value`, and halve the likely cells. Some prices must earn `value`."""
        market, fees, offer, cell = self._market, self._fees, self._offer_of_pair, self._cell_of_pair
        soft_worth = add_up(cell, fees.worth, len(self._item))
        messages.find_worths.for_steps(self.steps_of_a_sweep)(market, self._events, fees, 0.0)
        best = np.maximum.reduceat(fees.worth + fees.fee, fees.offer_starts[:-1])
        total = float(best[market.buyer_starts[:-1]].sum())
        loss = best[offer] - fees.worth - fees.fee
        cell_loss = add_up(cell, loss, len(self._item))
        with np.errstate(invalid="ignore"):  # a cell that a buyer cannot pick loses infinitely much either way
            loss_if_taken = cell_loss[cell] + (fees.worth - fees.worth_if_taken)
        bound = total + self._error()
        room = bound - value + 1e-9 * value
        self.bound = min(self.bound, bound)
        self.possible &= np.bincount(offer[loss_if_taken <= room], minlength=len(market.value)) > 0
        self._lead = soft_worth - np.maximum.reduceat(soft_worth, self._starts[:-1])[self._item]
        chance = np.exp(self._lead / (softness * np.diff(market.item_starts))[self._item])
        chance /= add_up(self._item, chance, len(self._starts))[self._item]
        too_wide = chance * (self._high - self._low) > _WIDEST * softness / market.weight.mean()
        self._split((cell_loss <= room) * (1 + too_wide))

    def _error(self) -> float:
        """What rounding can hide: in each cell's sum of fees, which should be 0, and in the buyers' running totals."""
        fees, market = self._fees, self._market
        uncancelled = np.abs(add_up(self._cell_of_pair, fees.fee, len(self._item)))
        size = np.maximum.reduceat(np.abs(fees.fee), fees.offer_starts[:-1]).sum() + self._most
        terms = len(fees.totals) + np.diff(market.item_starts).max() + 64
        return float(np.maximum.reduceat(uncancelled, self._starts[:-1]).sum() + 4 * EPSILON * terms * size)

    def _split(self, pieces: Ints) -> None:
        """Replace each cell by 0, 1 or 2, which inherit its fees."""
        parent, place = expand_ranges(0 * pieces, pieces)
        low, high = self._low[parent], self._high[parent]
        middle, halved = (low + high) / 2, pieces[parent] == 2
        self._low, self._high = np.where(place == 1, middle, low), np.where(halved & (place == 0), middle, high)
        self._item, self._lead = self._item[parent], self._lead[parent]
        self._lay_out(np.repeat(self._fees.fee, pieces[self._cell_of_pair]))

    def _lay_out(self, fee: Floats | None) -> None:
        market = self._market
        self._starts = offsets(np.bincount(self._item))
        counts = np.diff(self._starts)[market.item]
        self._offer_of_pair, self._cell_of_pair = expand_ranges(self._starts[market.item], counts)
        self._events = self._list_events()
        zeros, longest = np.zeros((3, counts.sum())), np.diff(self._events.buyer_starts).max()
        room = np.zeros(len(counts)), np.zeros(longest)
        self._fees = messages.Fees(offsets(counts), zeros[0] if fee is None else fee, zeros[1], zeros[2], *room)

    def _list_events(self) -> messages.Events:
        market, offer = self._market, self._offer_of_pair
        value, low, high = market.value[offer], self._low[self._cell_of_pair], self._high[self._cell_of_pair]
        tie, buyers = _TIE * market.value.max(), np.arange(len(market.weight))
        buys = np.flatnonzero((low <= value + tie) & self.possible[offer])
        payment = (market.weight[market.buyer[offer]] * np.minimum(high, value))[buys]
        opening = (
            market.buyer[offer],
            value - high - 2 * tie,
            offer,
            np.arange(len(offer)),
            0 * value + messages.OPENS,
        )
        buying = (market.buyer[offer[buys]], (value - low)[buys], offer[buys], buys, payment)
        passing = (buyers, 0.0 * buyers, 0 * buyers - 1, 0 * buyers, 0.0 * buyers)
        joined: list[Any] = [np.concatenate(column) for column in zip(opening, buying, passing, strict=True)]
        buyer, surplus, *columns = joined
        order = np.lexsort((surplus, buyer))
        return messages.Events(offsets(np.bincount(buyer)), *(column[order] for column in columns))


def sweep_seconds(offers: Offers) -> float:
    """Roughly, once each item has some fifty cells. Infinite if they would not fit in memory."""
    listed = np.diff(offers.buyer_starts)
    return 1.5e-6 * float(listed @ listed) if len(offers.values) <= _MOST_OFFERS else np.inf
