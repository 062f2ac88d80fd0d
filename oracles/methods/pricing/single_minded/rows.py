"""Single-minded buyers as rows over the prices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.formulations.pricing.repricing import best_prices_for
from gftpl_mip.problems.pricing.offers import Offers

TINY = 1e-10
"""Costs this close are equal. The highest budget is 1."""


class Rows(NamedTuple):
    """A row for each buyer's bundle, and then one for each item alone, with no budget and no weight."""

    starts: NDArray[np.uint64]
    item: NDArray[np.uint64]
    """Unsigned, which spares compiled code a test for negative indices."""
    budget: Floats
    weight: Floats
    bundle: Ints
    """A number for each distinct bundle. Its rows are together, in rising order of budget."""
    highest: Floats
    """For each item: the highest budget that it could draw on."""

    @classmethod
    def of(cls, offers: Offers) -> "Rows":
        """Budgets and weights are counted in the largest of each."""
        bundle = np.unique(offers.items.toarray() > 0, axis=0, return_inverse=True)[1].ravel()
        offers = offers.take(order := np.lexsort((offers.values, bundle)))
        items, top, nothing = len(offers.names), offers.values.max(), np.zeros(len(offers.names))
        starts = np.append(offers.items.indptr, offers.items.nnz + 1 + np.arange(items))
        weight = np.append(offers.weights / offers.weights.max(), nothing)
        item, budget = np.append(offers.entries[1], np.arange(items)), np.append(offers.values / top, nothing)
        return cls(
            starts.astype(np.uint64),
            item.astype(np.uint64),
            budget,
            weight,
            np.append(bundle[order], np.full(items, -1)),
            offers.highest_values() / top,
        )


@LeanKernel
def cost_of(rows: Rows, row: int, prices: Floats) -> float:
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += prices[rows.item[entry]]
    return total


def money_unit(offers: Offers) -> float:
    """The money that a revenue of 1 on the rows stands for."""
    return float(offers.values.max() * offers.weights.max())


def tidied(offers: Offers, prices: Floats) -> Floats:
    """From prices on the rows, which may miss a budget by rounding, to the best in money for the same buyers."""
    top = offers.values.max()
    near = np.maximum(prices, 0) * top
    return best_prices_for(offers, offers.items @ near <= offers.values + 2e-9 * top, near)
