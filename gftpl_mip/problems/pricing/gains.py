"""The gains of item prices. A stored round is a visit, and an entry is one item of one offer."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, GrowingArray, Ints
from gftpl_mip.arithmetic.money import SUM_TOLERANCE
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.auctions.gains import GainCounter, PriceBoard, PriceRows, Rounds, is_repeat
from gftpl_mip.problems.pricing.offers import visits_of
from gftpl_mip.problems.pricing.rules import BuyerRules, Buyers

_SAME_OFFER, _NEW_OFFER, _NEW_BUYER = 0, 1, 2
_Shelf: TypeAlias = tuple[Floats, Floats]
"""Each item's supply, and room to count what is left of it during a visit."""


class PricingGains(GainCounter):
    def __init__(self, board: PriceBoard, problem: BuyerRules) -> None:
        super().__init__(board)
        self._limits = problem.supply
        self._supply, self._stock = GrowingArray(np.zeros(0)), GrowingArray(np.zeros(0))

    def store(self, history: History[Buyers]) -> None:
        for weight, buyers in visits_of(history, self._limits):
            items, values, marks = [], [], []
            for buyer in buyers:
                opening = _NEW_BUYER
                for bundle, value in sorted(buyer.items(), key=lambda offer: -offer[1]):
                    numbers = [self.board.number_of[item] for item in items_of(bundle)]
                    items += numbers
                    values += [value] * len(numbers)
                    marks += [opening] + [_SAME_OFFER] * (len(numbers) - 1)
                    opening = _NEW_OFFER
            self._append(weight, items, values, marks)

    def _kernel(self, steps: int) -> Callable[..., float]:
        if new := self.board.names[len(self._supply) :]:
            for by_item in (self._supply, self._stock):
                by_item.extend([self._limits.get(item, np.inf) for item in new])
        return partial(_add_gains.for_steps(3 * steps), (self._supply.values, self._stock.values))


@Kernel
def _add_gains(
    shelf: _Shelf, log: Rounds, visits: Ints, rows: PriceRows, moved: int, sign: float, gains: Floats, squares: Floats
) -> float:
    """Serve each visit again at every price of each item in it.

    A buyer who values tea at 3 and takes it at 1 gives tea a gain of 2 at a price of 3, and of -1 above that.
    """
    (starts, weights, items, _, _), (first, listed, prices), value = log, rows, 0.0
    supply, stock = shelf
    for visit in visits:
        top, stop, weight = starts[visit], starts[visit + 1], weights[visit]
        now = _revenue(log, prices, supply, stock, top, stop)
        value += weight * now
        for entry in range(top, stop):
            if is_repeat(items, top, entry):
                continue
            item, price = items[entry], prices[items[entry]]
            for at in range(first[item], first[item + 1]):
                prices[item] = listed[at]
                gain = _revenue(log, prices, supply, stock, top, stop) - now
                gains[at] += sign * weight * gain
                if len(squares):
                    squares[at] += weight * gain * gain
            prices[item] = price
    return value


@Kernel
def _revenue(log: Rounds, prices: Floats, supply: Floats, stock: Floats, top: int, stop: int) -> float:
    """Each buyer's offers come by falling value, so the first with the most surplus is the one that he takes."""
    (_, _, items, values, marks), revenue, entry = log, 0.0, top
    for at in range(top, stop):
        stock[items[at]] = supply[items[at]]
    while entry < stop:
        slack, buyer = SUM_TOLERANCE * values[entry], entry
        to_beat, paid, taken, taken_end = -slack, 0.0, 0, 0
        while entry < stop and (entry == buyer or marks[entry] != _NEW_BUYER):
            offer, cost, in_stock = entry, 0.0, True
            while entry < stop and (entry == offer or marks[entry] == _SAME_OFFER):
                cost, in_stock = cost + prices[items[entry]], in_stock and stock[items[entry]] > 0
                entry += 1
            if in_stock and values[offer] - cost >= to_beat:
                to_beat, paid, taken, taken_end = values[offer] - cost + slack, cost, offer, entry
        for at in range(taken, taken_end):
            stock[items[at]] -= 1
        revenue += paid
    return revenue
