"""A bound in which each buyer picks his own cell of prices for every item that he lists, and pays a fee for each.

The fees for one cell add up to 0 over the item's buyers, so they cancel if all pick alike. The sum of the buyers' best
totals is therefore a bound, whatever the fees. Sweeps lower it by evening out what each cell is worth to its buyers.
Within a cell a buyer gets the benefit of the doubt: he may pay its top, and compare surpluses at its bottom.
"""

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.oracles.methods.pricing.unit_demand.market import Market

OPENS = -1.0


class Events(NamedTuple):
    """For each buyer, in rising order of his surplus: where a cell stops tempting him, and where he can buy in one.

    With a value of 9, the cell from 5 to 7 opens at a surplus of 2, and is a purchase paying 7 at a surplus of 4.
    """

    buyer_starts: Ints
    offer: Ints
    """-1 for buying nothing."""
    pair: Ints
    """The place of (offer, cell) in `Fees`."""
    payment: Floats
    """`OPENS`, or what the purchase pays."""


class Fees(NamedTuple):
    """Arrays with a place for each offer and each cell of its item."""

    offer_starts: Ints
    fee: Floats
    worth: Floats
    """The buyer's best total if he picks this cell, without its fee."""
    worth_if_taken: Floats
    """The same if he also takes the offer."""
    best_open: Floats
    """Room to work in, for each offer."""
    totals: Floats
    """Room to work in, for each event of one buyer."""


@LeanKernel
def sweep(
    market: Market, events: Events, fees: Fees, items: Ints, softness: float, stride: float, depth: float
) -> None:
    """For each item, set the fees so that its buyers agree on every cell. None counts as more than `depth` behind."""
    starts, worth, fee = fees.offer_starts, fees.worth, fees.fee
    for item in items:
        offers = market.by_item[market.item_starts[item] : market.item_starts[item + 1]]
        for offer in offers:
            _find_worth(market, events, fees, offer, softness)
            best = -np.inf
            for pair in range(starts[offer], starts[offer + 1]):
                best = max(best, worth[pair])
            for pair in range(starts[offer], starts[offer + 1]):
                worth[pair] = max(-depth, worth[pair] - best)
        for cell in range(starts[offers[0] + 1] - starts[offers[0]]):
            mean = 0.0
            for offer in offers:
                mean += worth[starts[offer] + cell] / len(offers)
            for offer in offers:
                pair = starts[offer] + cell
                fee[pair] += stride * (mean - worth[pair] - fee[pair])


@LeanKernel
def find_worths(market: Market, events: Events, fees: Fees, softness: float) -> None:
    for offer in range(len(market.value)):
        _find_worth(market, events, fees, offer, softness)


@LeanKernel
def _find_worth(market: Market, events: Events, fees: Fees, own: int, softness: float) -> None:
    """Go up the buyer's surplus with each other item's best open fee; then down, with the best purchase above."""
    buyer, fee, best_open, totals = market.buyer[own], fees.fee, fees.best_open, fees.totals
    first, end = events.buyer_starts[buyer], events.buyer_starts[buyer + 1]
    closed, open_fees = -1, 0.0
    for offer in range(market.buyer_starts[buyer], market.buyer_starts[buyer + 1]):
        best_open[offer], closed = -np.inf, closed + 1
    for pair in range(fees.offer_starts[own], fees.offer_starts[own + 1]):
        fees.worth[pair] = fees.worth_if_taken[pair] = -np.inf
    for event in range(first, end):
        offer, pair, payment = events.offer[event], events.pair[event], events.payment[event]
        totals[event - first] = -np.inf
        if payment == OPENS:
            if offer != own and best_open[offer] == -np.inf:
                best_open[offer], open_fees, closed = fee[pair], open_fees + fee[pair], closed - 1
            elif offer != own:
                raised = _soft_max(best_open[offer], fee[pair], softness)
                best_open[offer], open_fees = raised, open_fees + (raised - best_open[offer])
        elif closed == 0 and offer == own:
            fees.worth_if_taken[pair] = payment + open_fees
        elif closed == 0:
            totals[event - first] = open_fees + (payment + fee[pair] - best_open[offer] if offer >= 0 else 0.0)
    above = -np.inf
    for event in range(end - 1, first - 1, -1):
        if totals[event - first] > -np.inf:
            above = _soft_max(above, totals[event - first], softness)
        elif events.offer[event] == own and events.payment[event] == OPENS:
            pair = events.pair[event]
            fees.worth[pair] = _soft_max(above, fees.worth_if_taken[pair], softness)


@LeanKernel
def _soft_max(one: float, other: float, softness: float) -> float:
    """The maximum, and a little more where the two are close. With no softness, just the maximum."""
    apart = abs(one - other) if other > -np.inf else np.inf
    return max(one, other) + (softness * math.log1p(math.exp(-apart / softness)) if apart < 8 * softness else 0.0)
