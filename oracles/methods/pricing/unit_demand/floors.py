"""How low a price can be, and the market that is left without the offers below that.

Revenue is at most the buyers' highest values less their surpluses. Say those values add up to 100, and known prices
earn 97. Prices as good leave the buyers 3 at most. So an item that two of them value at 10 and 9 costs 8 or more, and
an offer of 7 for it can be struck out. Where buyers list many items of like worth, that is most of the offers.
"""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, offsets
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.pricing.offers import Offers

_MARGIN = 1e-9  # for rounding, and for ties that are not exact


def revenue_of_one_price(offers: Offers) -> float:
    """What the best common price earns: a value to start from, before any search."""
    highest = offers.values[offers.buyer_starts[:-1]]
    keenest = np.argsort(-highest)
    return float((highest[keenest] * np.cumsum(offers.weights[keenest])).max())


def price_floors(offers: Offers, value: float) -> Floats:
    """Prices that earn `value` are no lower than these. Some prices must earn it."""
    welfare = float(offers.weights @ offers.values[offers.buyer_starts[:-1]])
    most_surplus, floors = welfare * (1 + _MARGIN) - value, np.zeros(len(offers.names))
    for item, own in grouped(offers.entries[1]).items():
        keenest = own[np.argsort(-offers.values[own])]
        weights, values = offers.offer_weights[keenest], offers.values[keenest]
        floors[item] = ((np.cumsum(weights * values) - most_surplus) / np.cumsum(weights)).max()
    return np.maximum(0.0, floors - _MARGIN * float(offers.values.max()))


def thinned(offers: Offers, value: float) -> Offers:
    """Without the offers below the floors. The same prices earn `value` or more in both markets, and earn the same."""
    kept = offers.values >= price_floors(offers, value)[offers.entries[1]]
    listed = np.bincount(offers.buyer_of[kept], minlength=len(offers.weights))
    fewer = replace(offers, buyer_starts=offsets(listed), values=offers.values[kept], items=offers.items[kept])
    return fewer.take(np.flatnonzero(listed))
