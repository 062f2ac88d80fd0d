"""The best mix of two price vectors that can be had by choosing between them part by part."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel, LeanKernel
from gftpl_mip.oracles.methods.pricing.unit_demand.market import NONE, Market, best_offer


@Kernel
def take_better_parts(market: Market, prices: Floats, other: Floats) -> float:
    """Copy into `prices` each part of `other` that earns more, and return the revenue.

    Items whose prices differ are in one part if some buyer might take either under some mix. So each buyer's payment
    depends on one part alone. If `other` gains 5 on a and b, and loses 3 on an unrelated c, it gives only a and b.
    """
    parent, gains, revenue = np.arange(len(prices)), np.zeros(len(prices)), 0.0
    for buyer in range(len(market.weight)):
        sure_surplus, anchor = 0.0, -1
        for offer in range(market.buyer_starts[buyer], market.buyer_starts[buyer + 1]):
            item = market.item[offer]
            sure_surplus = max(sure_surplus, market.value[offer] - max(prices[item], other[item]))
        for offer in range(market.buyer_starts[buyer], market.buyer_starts[buyer + 1]):
            item = market.item[offer]
            if prices[item] != other[item] and market.value[offer] - min(prices[item], other[item]) >= sure_surplus:
                anchor = item if anchor < 0 else anchor
                parent[_root(parent, item)] = _root(parent, anchor)
        paid = _payment(market, prices, buyer)
        revenue += paid
        if anchor >= 0:
            gains[anchor] += _payment(market, other, buyer) - paid
    part_gains = np.zeros(len(prices))
    for item in range(len(prices)):
        part_gains[_root(parent, item)] += gains[item]
    for item in range(len(prices)):
        revenue += max(0.0, part_gains[item])
        if part_gains[_root(parent, item)] > 0:
            prices[item] = other[item]
    return revenue


@LeanKernel
def _payment(market: Market, prices: Floats, buyer: int) -> float:
    taken = best_offer(market, prices, buyer, NONE)
    return 0.0 if taken == NONE else float(market.weight[buyer] * prices[market.item[taken]])


@Kernel
def _root(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
