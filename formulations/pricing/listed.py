"""Item prices from a list. docs/pricing.md gives the mathematics."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.formulations.modelling.builder import ONE, ZERO, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.formulations.pricing.payments import add_listed_payments
from gftpl_mip.formulations.pricing.tables import add_tables
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.problems.pricing.rules import Buyers


@formulation(Pricing)
def strong(problem: Pricing, history: History[Buyers], scope: Scope) -> Program:
    """Option lists for unit-demand buyers, tables for those with few items, and payments for the rest."""
    offers = problem.offers(history)
    return _build(problem, history, scope, _single_items(offers), tables=True)


@formulation(Pricing, "payments")
def payments(problem: Pricing, history: History[Buyers], scope: Scope) -> Program:
    """Payments for every buyer with a choice to make: smaller than the option lists, and weaker."""
    offers = problem.offers(history)
    return _build(problem, history, scope, _single_items(offers) & (_offer_counts(offers) == 1), tables=False)


def _offer_counts(offers: Offers) -> Ints:
    return np.diff(offers.buyer_starts[offers.visit_starts])


def _single_items(offers: Offers) -> Bools:
    """The visits by one buyer who lists no bundle."""
    entries = np.diff(offers.items.indptr[offers.buyer_starts[offers.visit_starts]])
    return np.asarray(~offers.crowded & (entries == _offer_counts(offers)))


def _build(problem: Pricing, history: History[Buyers], scope: Scope, listed: Bools, *, tables: bool) -> Program:
    builder, offers = ModelBuilder(), problem.offers(history)
    ladders = Ladders.for_prices(builder, problem, scope.box, "price")
    lone = listed & (_offer_counts(offers) == 1)
    _add_lone_offers(builder, ladders, problem, offers.take(np.flatnonzero(lone)))
    _add_option_lists(builder, ladders, problem, offers.take(np.flatnonzero(listed & ~lone)))
    rest = add_tables(builder, ladders, problem, offers, ~listed) if tables else ~listed
    if not rest.any():
        return Program.on_ladders(problem, builder.build("branch"), ladders)
    return add_listed_payments(builder, ladders, problem, history, offers.take(np.flatnonzero(rest)), scope)


def _affordable(ladders: Ladders, problem: Pricing, offers: Offers) -> tuple[Ints, Ints, Ints]:
    """Each offer's item, and the first and the number of the options in the box that its buyer can afford."""
    item = offers.items.indices.astype(np.int64)
    slack = tie_slack(offers.values[offers.buyer_starts[offers.buyer_of]])
    last = np.minimum(problem.cell_of(item, offers.values + slack), ladders.highest[item])
    return item, ladders.lowest[item], np.maximum(0, last - ladders.lowest[item] + 1)


def _add_lone_offers(builder: ModelBuilder, ladders: Ladders, problem: Pricing, offers: Offers) -> None:
    """A buyer of one item depends on one price alone, so he needs no row."""
    item, first, count = _affordable(ladders, problem, offers)
    for axis, own in grouped(item).items():
        prices = problem.lists[axis][ladders.lowest[axis] : ladders.highest[axis] + 1]
        buying = np.cumsum(add_up(count[own], offers.weights[own], len(prices) + 1)[::-1])[::-1][1:]
        ladders.pay(builder, axis, first[own[0]] + np.arange(len(prices)), buying * prices)


def _add_option_lists(builder: ModelBuilder, ladders: Ladders, problem: Pricing, offers: Offers) -> None:
    """With a buyer's (item, price) options from best to worst, `settled[o]` says he takes o or a better one."""
    item, first, count = _affordable(ladders, problem, offers)
    require_room(9.0 * count.sum())
    offer, rung = expand_ranges(first, count)
    order = _best_first(offers, offer, offers.values[offer] - problem.price_at(item[offer], rung))
    buyer, item, rung = offers.buyer_of[offer[order]], item[offer[order]], rung[order]
    starts = offsets(np.bincount(buyer, minlength=len(offers.weights)))
    certain = rung == ladders.highest[item]
    passed = offsets(certain)
    reached = passed[:-1] == passed[starts[buyer]]
    weight = _merged_weights(offers, buyer[reached], (item * max(problem.shape, default=0) + rung)[reached])[buyer]
    buyer, item, rung, certain, weight = (part[reached & (weight > 0)] for part in (buyer, item, rung, certain, weight))

    settled = np.full(len(buyer), ONE)
    settled[~certain] = builder.add_columns("takes_this_or_better", int((~certain).sum()), kind="implied")
    before = np.where(np.diff(buyer, prepend=-1) > 0, ZERO, np.roll(settled, 1))
    at_most, cheaper = ladders.at_most(item, rung), ladders.at_most(item, rung - 1)
    builder.add_rows("options_rise", [(1, settled), (-1, before)], lower=0)
    builder.add_rows("takes_only_at_its_price", [(1, settled), (-1, before), (-1, at_most), (1, cheaper)], upper=0)
    builder.add_rows("takes_what_is_offered", [(1, settled), (-1, at_most)], lower=0)
    paid = weight * problem.price_at(item, rung)
    builder.add_objective([settled, before], [paid, -paid])


def _best_first(offers: Offers, offer: Ints, surplus: Floats) -> Ints:
    """By buyer and falling surplus. Surpluses that tie keep the order of their offers."""
    buyer = offers.buyer_of[offer]
    order = np.lexsort((-surplus, buyer))
    slack = tie_slack(offers.values[offers.buyer_starts[buyer[order]]])
    tie = np.cumsum((np.diff(buyer[order], prepend=-1) > 0) | (-np.diff(surplus[order], prepend=0) > slack))
    return order[np.lexsort((offer[order], tie))]


def _merged_weights(offers: Offers, buyer: Ints, options: Ints) -> Floats:
    """Buyers with the same list give all their weight to the first of them."""
    first_with: dict[bytes, int] = {}
    weights = np.zeros(len(offers.weights))
    for one, own in grouped(buyer).items():
        weights[first_with.setdefault(options[own].tobytes(), one)] += offers.weights[one]
    return weights
