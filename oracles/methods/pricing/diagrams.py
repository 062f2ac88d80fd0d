"""Buyers of items at listed prices, as diagrams. A path buys one of a buyer's offers, or nothing."""

from functools import cached_property

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, expand_ranges, offsets
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.game.grid import box_size, choices_at
from gftpl_mip.oracles.branching.fees.budgets import Budgets
from gftpl_mip.oracles.branching.fees.diagrams import AT_LEAST, EXACTLY, Arcs, Drawn
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.offers import Offers


def as_table(problem: Pricing, offers: Offers, axes: tuple[int, ...]) -> Drawn:
    """Any visits that involve only these items, as one diagram with a path for each mix of their prices."""
    box = tuple(problem.box[axis] for axis in axes)
    prices = np.zeros((box_size(box), len(problem.names)))
    prices[:, axes] = problem.price_at(np.array(axes), choices_at(box, np.arange(len(prices))))
    revenue, layers = offers.revenue(prices), []
    for depth, axis in enumerate(axes, 1):
        after = np.arange(box_size(box[:depth]))
        before, option = np.divmod(after, problem.shape[axis])
        layers.append(Arcs.of(0, axis, before, after, EXACTLY, option, revenue if depth == len(axes) else 0))
    return Drawn(layers, revenue.max(keepdims=True).clip(min=1e-300))


class BuyerDiagrams:
    """One diagram a buyer, with a layer for each item in any of his offers.

    A diagram pays exactly what he does if he wants one of several single items, or one bundle. Otherwise it may pay
    more: it never finds an item sold out, and compares no bundle with another offer.
    """

    def __init__(self, problem: Pricing, offers: Offers) -> None:
        self._problem, self._offers, (offer, item) = problem, offers, offers.entries
        keys, self._layer_of_entry = np.unique(offers.buyer_of[offer] * len(problem.names) + item, return_inverse=True)
        self._buyer, self._item = np.divmod(keys, len(problem.names))
        self._layer_starts = self._buyer.searchsorted(np.arange(len(offers.buyer_starts)))
        self._top_values, self._sizes = offers.values[offers.buyer_starts[:-1]], np.diff(offers.items.indptr)
        self._slack = 3 * tie_slack(self._top_values)[offers.buyer_of]
        self._budgets = offers.values + self._slack
        self._affordable = problem.cell_of(item, self._budgets[offer]) + 1
        self._counted = Budgets.of(self._budgets, self._sizes, problem.all_prices)

    @cached_property
    def arcs(self) -> Floats:
        """For each buyer, about how many he needs."""
        offers, layers = self._offers, np.diff(self._layer_starts)
        prices = np.add.reduceat(self._affordable, offers.items.indptr[:-1])
        each = np.where(self._sizes == 1, prices, 0) * layers[offers.buyer_of]
        each += (self._sizes > 1) * (self._counted.most + 1) * (prices // 2 + layers[offers.buyer_of])
        fees = layers * max(self._problem.shape, default=0)
        return np.asarray(np.maximum(fees, np.add.reduceat(each, offers.buyer_starts[:-1])), dtype=float)

    @cached_property
    def loose(self) -> Bools:
        """The buyers whose diagrams leave out a rule."""
        offers, firsts = self._offers, self._offers.buyer_starts[:-1]
        compares_bundles = (np.diff(offers.buyer_starts) > 1) & (np.maximum.reduceat(self._sizes, firsts) > 1)
        return np.asarray(compares_bundles | offers.crowded[offers.visit_of_buyer])

    def drawn(self) -> Drawn:
        """Each offer's paths have states of their own. State 0 is for buying nothing."""
        offers, single = self._offers, self._sizes == 1
        states = offsets(np.where(single, self._affordable[offers.items.indptr[:-1]], self._counted.most + 1))
        first_state = 1 + states[:-1] - states[offers.buyer_starts[offers.buyer_of]]
        nothing = Arcs.of(self._buyer, self._item, 0, 0, AT_LEAST, 0, 0)
        items = self._single_items(np.flatnonzero(single), first_state)
        stakes = (offers.weights[offers.visit_of_buyer] * self._top_values).clip(min=1e-300)
        return Drawn([nothing, items, *self._bundles(np.flatnonzero(~single), first_state)], stakes)

    def _layers_of(self, offers: Ints) -> tuple[Ints, Ints]:
        """All the layers of each offer's buyer, each with its offer's place in `offers`."""
        buyers = self._offers.buyer_of[offers]
        return expand_ranges(self._layer_starts[buyers], np.diff(self._layer_starts)[buyers])

    def _single_items(self, singles: Ints, first_state: Ints) -> Arcs:
        """A path for each price that he can afford. His other single items must be too dear to leave him more."""
        problem, offers = self._problem, self._offers
        entries, rival_values = offers.items.indptr[singles], np.full(len(self._item), -np.inf)
        in_stock = ~offers.crowded[offers.visit_of[singles]] | np.isinf(offers.supply[offers.entries[1][entries]])
        rival_values[self._layer_of_entry[entries[in_stock]]] = offers.values[singles[in_stock]]

        which, option = expand_ranges(np.zeros_like(singles), self._affordable[entries])
        offer, own_layer = singles[which], self._layer_of_entry[entries[which]]
        price = problem.price_at(self._item[own_layer], option)
        surplus, state = self._budgets[offer] - price, first_state[offer] + option

        path, layer = self._layers_of(offer)
        item, own = self._item[layer], layer == own_layer[path]
        tempting = problem.cell_of(item, np.nextafter(rival_values[layer] - surplus[path], -np.inf)) + 1
        test, options = np.where(own, EXACTLY, AT_LEAST), np.where(own, option[path], tempting)
        paid = own * (offers.offer_weights[offer] * price)[path]
        return Arcs.of(self._buyer[layer], item, state[path], state[path], test, options, paid)

    def _bundles(self, bundles: Ints, first_state: Ints) -> list[Arcs]:
        """The state is the bundle's cost so far, in whole steps. It is 0 before its first item and after its last.

        With a budget of 5 for tea and cake, "tea costs 2" leads to state 2, and from there cake may cost 1, 2 or 3.
        """
        which, layer = self._layers_of(bundles)
        offer, layers = bundles[which], len(self._item)
        member = np.isin(offer * layers + layer, self._offers.entries[0] * layers + self._layer_of_entry)
        to_come = offsets(self._sizes[bundles])[which + 1] - offsets(member)[:-1]  # of its items, with this one
        counting = (to_come > 0) & (to_come < self._sizes[offer])
        at, spent = expand_ranges(np.zeros_like(offer), np.where(counting, self._counted.most[offer] + 1, 1))

        paying, passing = at[member[at]], at[~member[at]]
        state = first_state[offer[passing]] + spent[~member[at]]
        others = Arcs.of(self._buyer[layer[passing]], self._item[layer[passing]], state, state, AT_LEAST, 0, 0)
        return [others, self._payments(offer[paying], layer[paying], spent[member[at]], to_come[paying], first_state)]

    def _payments(self, offer: Ints, layer: Ints, spent: Ints, to_come: Ints, first_state: Ints) -> Arcs:
        """From each of these states, an arc for each price of the layer's item that keeps within the budget."""
        counted = self._counted
        left = (counted.most[offer] - spent + 1) * counted.step[offer]
        each, option = expand_ranges(np.zeros_like(offer), self._problem.cell_of(self._item[layer], left) + 1)
        offer, layer, spent, to_come = offer[each], layer[each], spent[each], to_come[each]
        price = self._problem.price_at(self._item[layer], option)
        then, paid = spent + counted.steps_in(price, offer), self._offers.offer_weights[offer] * price
        states = first_state[offer] + spent, first_state[offer] + then * (to_come > 1)
        arcs = Arcs.of(self._buyer[layer], self._item[layer], *states, EXACTLY, option, paid)
        return Arcs._make(column[then <= counted.most[offer]] for column in arcs)
