"""The best continuous prices at which buyers make given purchases.

Optimal prices sit exactly on buyers' ties, where a solver's last digit would send a buyer elsewhere. With the
purchases fixed, the prices are a small linear program, whose answer is tidied until the rules agree with it.
"""

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Floats
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.deadline import seconds_left

_MARGINS = (1e-9, 1e-7)  # by which a bundle must be strictly worse, as a share of the highest value


def best_prices_for(offers: Offers, taken: Bools, fallback: Floats) -> Floats:
    """The best of `fallback` and the tidied answers, judged by the rules."""
    top, candidates = float(offers.values.max(initial=0)), []
    for margin in _MARGINS if offers.crowded.any() else (0.0,):
        if top and (prices := _solve(offers, taken, top, margin)) is not None:
            candidates += [np.array([float(f"{price:.{digits}g}") for price in prices]) for digits in (9, 12)]
            candidates += [prices * (1 - shade) for shade in (0, 1e-12, 1e-10, 1e-8)]
    candidates += [fallback, fallback * (1 - 1e-6)]
    revenue = offers.revenue(np.array(candidates))
    return candidates[int((revenue >= revenue.max() * (1 - 1e-13)).argmax())]


def _solve(offers: Offers, taken: Bools, top: float, margin: float) -> Floats | None:
    from scipy.optimize import linprog

    count, unit, buyer = len(offers.values), top / 1e4, offers.buyer_of
    chosen = np.full(len(offers.visit_of_buyer), count)  # the last row stands for buying nothing
    chosen[buyer[taken]] = np.flatnonzero(taken)
    items = sparse.vstack([offers.items, sparse.csr_array((1, len(offers.names)))], format="csr")
    values, crowded = np.append(offers.values, 0.0) / unit, offers.crowded[offers.visit_of]
    rival = np.flatnonzero(~taken & ~_sold_out(offers, taken) & (crowded | (chosen[buyer] < count)))
    better, worse = (
        np.append(chosen[buyer[rival]], np.flatnonzero(taken)),
        np.append(rival, np.full(taken.sum(), count)),
    )
    strict = np.append(crowded[rival] & (rival < chosen[buyer[rival]]), np.zeros(taken.sum()))
    gain = (offers.offer_weights * taken) @ offers.items
    highest = offers.highest_values() / unit + 1e4 * 2 * margin
    result = linprog(
        -gain / (gain.max() or 1.0),
        A_ub=items[better] - items[worse],
        b_ub=values[better] - values[worse] - 1e4 * margin * strict,
        bounds=np.column_stack([np.zeros_like(highest), highest]),
        options={"time_limit": seconds_left()},
    )
    return np.where(gain > 0, np.maximum(0.0, result.x), highest) * unit if result.status == 0 else None


def _sold_out(offers: Offers, taken: Bools) -> Bools:
    """The offers that hold an item which earlier buyers have bought up."""
    draws, supply = offers.stock
    out, by_stock = np.zeros(len(taken), dtype=bool), draws.T.tocsr().sorted_indices()
    for stock, units in enumerate(supply.astype(np.int64).tolist()):
        wanting = by_stock.indices[by_stock.indptr[stock] : by_stock.indptr[stock + 1]]
        if len(sales := wanting[taken[wanting]]) >= units:
            out[wanting[offers.buyer_of[wanting] > offers.buyer_of[sales[units - 1]]]] = True
    return out
