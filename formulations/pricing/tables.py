"""Buyers who involve only a few items, as one table of their revenue at every mix of those items' prices.

The table's size does not depend on the number of buyers, and the rules have settled every tie in it.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools
from gftpl_mip.formulations.modelling.builder import ModelBuilder
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.game.grid import box_size, choices_at
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.offers import Offers

_LARGEST_TABLE, _MOST_ENTRIES, _ENTRIES_FOR_AN_OFFER = 5000, 100_000, 400


def add_tables(builder: ModelBuilder, ladders: Ladders, problem: Pricing, offers: Offers, open_visits: Bools) -> Bools:
    """Add a table for each set of items that has enough offers to be worth one. Return the visits left over."""
    starts, left, room = offers.buyer_starts[offers.visit_starts], open_visits.copy(), _MOST_ENTRIES
    for axes, visits in sorted(visits_by_items(offers, open_visits).items(), key=lambda pair: -len(pair[1])):
        size = box_size(tuple(ladders.box[axis] for axis in axes))
        if size <= min(_LARGEST_TABLE, room, _ENTRIES_FOR_AN_OFFER * np.diff(starts)[visits].sum()):
            _add_table(builder, ladders, problem, offers.take(np.array(visits)), axes)
            left[visits], room = False, room - size
    return left


def visits_by_items(offers: Offers, wanted: Bools) -> dict[tuple[int, ...], list[int]]:
    """The wanted visits, under the set of items that each involves."""
    entries, items = offers.items.indptr[offers.buyer_starts[offers.visit_starts]].tolist(), offers.entries[1].tolist()
    visits_of: dict[tuple[int, ...], list[int]] = {}
    for visit in np.flatnonzero(wanted).tolist():
        visits_of.setdefault(tuple(sorted({*items[entries[visit] : entries[visit + 1]]})), []).append(visit)
    return visits_of


def _add_table(
    builder: ModelBuilder, ladders: Ladders, problem: Pricing, offers: Offers, axes: tuple[int, ...]
) -> None:
    box = tuple(ladders.box[axis] for axis in axes)
    choices = choices_at(box, np.arange(box_size(box)))
    prices = np.zeros((len(choices), len(problem.names)))
    prices[:, axes] = problem.price_at(np.array(axes), choices)
    mixes = builder.add_columns("these_prices", len(choices), kind="implied")
    builder.add_objective(mixes, offers.revenue(prices))
    for axis, options, chosen in zip(axes, box, choices.T, strict=True):
        ladders.tie(builder, "table_matches_price", axis, options, mixes, chosen)
