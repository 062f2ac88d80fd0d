"""Annealing over who buys what, with every price as high as those purchases allow.

A buyer who takes item a caps its price at his value, and at the price of each other item b plus his value for a less
his value for b. So the highest prices are shortest paths, and each sold item has one offer that binds it. A move
changes a purchase, and mends only the paths that ran through it. Values and weights are whole, so ties are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.oracles.methods.pricing.unit_demand.market import NONE, Market, best_offer

UNSOLD = 2.0**50
_CUT_FAR, _RAISE_FAR, _RAISE = 0.04, 0.1, 0.28  # where each kind of move ends among the draws; the rest tempt a buyer
_LONGEST_CHAIN, _HOLD = 60, 1.5


class Sales(NamedTuple):
    """For each item: its price, its buyers' weight and its binding offer. For each buyer: the offer that he takes."""

    price: Floats
    demand: Floats
    binding: Ints
    takes: Ints


class Stack(NamedTuple):
    """Numbers, each at most once."""

    members: Ints
    holds: Bools
    size: Ints


class Walk(NamedTuple):
    now: Sales
    accepted: Sales
    changed: Stack
    """The items and buyers at which those two may differ."""
    waiting: Stack
    """Items whose price has fallen, and whose other buyers have not yet seen it."""
    loose: Stack
    """Items that have lost their binding offer."""

    @classmethod
    def empty(cls, market: Market) -> "Walk":
        size = max(len(market.weight), len(market.item_starts))
        sales = [Sales(np.full(size, UNSOLD), np.zeros(size), np.full(size, NONE), np.full(size, NONE)) for _ in "ab"]
        stacks = [Stack(np.zeros(size, np.int64), np.zeros(size, np.bool_), np.zeros(1, np.int64)) for _ in "abc"]
        return cls(sales[0], sales[1], stacks[0], stacks[1], stacks[2])


@LeanKernel
def settle(market: Market, walk: Walk, prices: Floats) -> None:
    """Let everyone buy at these prices, and then raise them as far as they go."""
    for item in range(len(prices)):
        _set_price(walk, item, prices[item], NONE)
        _push(walk.loose, item)
    for buyer in range(len(market.weight)):
        _assign(market, walk, buyer, best_offer(market, walk.now.price, buyer, NONE))
    _raise_loose(market, walk)
    _copy_changes(walk, walk.now, walk.accepted)


@LeanKernel
def anneal(market: Market, walk: Walk, draws: Floats, temperature: float) -> None:
    """One move for each row of four uniform draws."""
    now, accepted = walk.now, walk.accepted
    for move in range(len(draws)):
        kind, place, extent = draws[move, 0], draws[move, 1], draws[move, 2]
        least_gain = temperature * math.log(1 - draws[move, 3])
        item = int(place * (len(market.item_starts) - 1))
        if kind < _CUT_FAR:
            _cut_price(market, walk, item, extent**2)
        elif kind < _RAISE:
            _drop_buyers(market, walk, item, extent**2 if kind < _RAISE_FAR else 0.0)
        elif not _tempt(
            market, walk, int(place * len(market.value)), least_gain, (kind - _RAISE) / (1 - _RAISE), extent
        ):
            least_gain = math.inf
        gain = 0.0
        for at in range(walk.changed.size[0]):
            item = walk.changed.members[at]
            gain += now.price[item] * now.demand[item] - accepted.price[item] * accepted.demand[item]
        if gain >= least_gain:
            _copy_changes(walk, now, accepted)
        else:
            _copy_changes(walk, accepted, now)


@LeanKernel
def _cut_price(market: Market, walk: Walk, item: int, extent: float) -> None:
    """Take `extent` off a sold item's price, and let all who then prefer it switch."""
    if walk.now.binding[item] != NONE:
        _set_price(walk, item, np.floor(walk.now.price[item] * (1 - extent)), NONE)
        _push(walk.loose, item)
        _show_price(market, walk, item, math.inf)
        _raise_loose(market, walk)


@LeanKernel
def _drop_buyers(market: Market, walk: Walk, item: int, extent: float) -> None:
    """Raise a price past its binding buyer, and all who would not pay `extent` of it more. They choose again."""
    now, wanted = walk.now, walk.now.price[item] * (1 + extent)
    if now.binding[item] == NONE:
        return
    _assign(market, walk, market.buyer[now.binding[item]], NONE)
    for at in range(market.item_starts[item], market.item_starts[item + 1] if extent else 0):
        offer = market.by_item[at]
        if now.takes[market.buyer[offer]] == offer and _cap(market, now, offer)[0] < wanted:
            _assign(market, walk, market.buyer[offer], NONE)
    _raise_loose(market, walk)
    for at in range(walk.changed.size[0]):
        buyer = walk.changed.members[at]
        if now.takes[buyer] != walk.accepted.takes[buyer]:
            _assign(market, walk, buyer, best_offer(market, now.price, buyer, NONE))


@LeanKernel
def _tempt(market: Market, walk: Walk, offer: int, least_gain: float, patience: float, hold: float) -> bool:
    """Lower a price until the buyer takes this offer. False if that is given up."""
    now, buyer, item = walk.now, market.buyer[offer], market.item[offer]
    taken = now.takes[buyer]
    paid = now.price[market.item[taken]] if taken != NONE else 0.0
    tempting = market.value[offer] - (market.value[taken] - paid if taken != NONE else 0.0)
    at_first_sight = market.weight[buyer] * (tempting - paid) - now.demand[item] * (now.price[item] - tempting)
    hoped_for = patience * market.weight[buyer] * market.value[market.buyer_starts[buyer]]
    if taken == offer or tempting <= 0 or at_first_sight + hoped_for < least_gain:
        return False
    _assign(market, walk, buyer, NONE)
    _raise_loose(market, walk)
    tempting, binding = _cap(market, now, offer)
    _assign(market, walk, buyer, offer)
    if tempting >= now.price[item]:
        return True
    if binding != offer and _hangs_from(market, now, market.item[binding], item):
        return False
    _set_price(walk, item, tempting, binding)
    _push(walk.waiting, item)
    for _ in range(_LONGEST_CHAIN):
        _show_price(market, walk, _pop(walk.waiting), -_HOLD * math.log(1 - hold))
        if walk.waiting.size[0] == 0:
            _raise_loose(market, walk)
            return True
    return False


@LeanKernel
def _show_price(market: Market, walk: Walk, item: int, hold: float) -> None:
    """Each buyer who now prefers this item switches, or is held by a cut in his own item's price if that costs less."""
    now = walk.now
    for at in range(market.item_starts[item], market.item_starts[item + 1]):
        offer = market.by_item[at]
        buyer, surplus = market.buyer[offer], market.value[offer] - now.price[item]
        if surplus >= 0 and now.takes[buyer] == NONE:
            _assign(market, walk, buyer, offer)
        elif surplus > 0:
            own = market.item[now.takes[buyer]]
            cut = surplus - (market.value[now.takes[buyer]] - now.price[own])
            if cut <= 0:
                continue
            lost_by_switch = market.weight[buyer] * (now.price[own] - now.price[item])
            if (
                lost_by_switch <= hold * cut * now.demand[own]
                or cut > now.price[own]
                or _hangs_from(market, now, item, own)
            ):
                _assign(market, walk, buyer, offer)
            else:
                _set_price(walk, own, now.price[own] - cut, offer)
                _push(walk.waiting, own)


@LeanKernel
def _raise_loose(market: Market, walk: Walk) -> None:
    """Find the shortest paths again, for the loose items and all that hang from them."""
    now, loose, done = walk.now, walk.loose, 0
    while done < loose.size[0]:
        item, done = loose.members[done], done + 1
        _set_price(walk, item, UNSOLD, NONE)
        for at in range(market.item_starts[item], market.item_starts[item + 1]):
            taken = now.takes[market.buyer[market.by_item[at]]]
            if taken != NONE and now.binding[market.item[taken]] == market.by_item[at]:
                _push(loose, market.item[taken])
    for member in range(done):
        item = loose.members[member]
        for at in range(market.item_starts[item], market.item_starts[item + 1]):
            offer = market.by_item[at]
            if now.takes[market.buyer[offer]] == offer:
                cap, binding = _cap(market, now, offer)
                if cap < now.price[item]:
                    now.price[item], now.binding[item] = cap, binding
    while loose.size[0]:
        item = _pop(loose)
        for at in range(market.item_starts[item], market.item_starts[item + 1] if done > 1 else 0):
            offer = market.by_item[at]
            taken = now.takes[market.buyer[offer]]
            if (
                taken != NONE
                and market.value[taken] - market.value[offer] + now.price[item] < now.price[market.item[taken]]
            ):
                _set_price(walk, market.item[taken], market.value[taken] - market.value[offer] + now.price[item], offer)
                _push(loose, market.item[taken])


@LeanKernel
def _cap(market: Market, sales: Sales, offer: int) -> tuple[float, int]:
    """The highest price at which the buyer takes this offer, and the offer that sets it: this one if his value does."""
    rival = best_offer(market, sales.price, market.buyer[offer], offer)
    if rival == NONE:
        return market.value[offer], offer
    return market.value[offer] - market.value[rival] + sales.price[market.item[rival]], rival


@LeanKernel
def _hangs_from(market: Market, sales: Sales, item: int, other: int) -> bool:
    """Whether the chain of binding offers leads from `item` to `other`, so that a cut there would come back."""
    for _ in range(len(market.item_starts)):
        if item == other or sales.binding[item] == NONE or market.item[sales.binding[item]] == item:
            return item == other
        item = market.item[sales.binding[item]]
    return True


@LeanKernel
def _assign(market: Market, walk: Walk, buyer: int, offer: int) -> None:
    now = walk.now
    if now.takes[buyer] != NONE:
        item = market.item[now.takes[buyer]]
        now.demand[item] -= market.weight[buyer]
        _push(walk.changed, item)
        if now.binding[item] != NONE and market.buyer[now.binding[item]] == buyer:
            now.binding[item] = NONE
            _push(walk.loose, item)
    now.takes[buyer] = offer
    _push(walk.changed, buyer)
    if offer != NONE:
        now.demand[market.item[offer]] += market.weight[buyer]
        _push(walk.changed, market.item[offer])


@LeanKernel
def _set_price(walk: Walk, item: int, price: float, binding: int) -> None:
    walk.now.price[item], walk.now.binding[item] = price, binding
    _push(walk.changed, item)


@LeanKernel
def _copy_changes(walk: Walk, source: Sales, target: Sales) -> None:
    """End a move."""
    while walk.changed.size[0]:
        at = _pop(walk.changed)
        target.price[at], target.demand[at] = source.price[at], source.demand[at]
        target.binding[at], target.takes[at] = source.binding[at], source.takes[at]
    while walk.waiting.size[0] or walk.loose.size[0]:
        _pop(walk.waiting if walk.waiting.size[0] else walk.loose)


@LeanKernel
def _push(stack: Stack, member: int) -> None:
    if not stack.holds[member]:
        stack.members[stack.size[0]], stack.holds[member] = member, True
        stack.size[0] += 1


@LeanKernel
def _pop(stack: Stack) -> int:
    stack.size[0] -= 1
    member: int = stack.members[stack.size[0]]
    stack.holds[member] = False
    return member
