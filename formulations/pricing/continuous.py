"""Item prices that may take any value. docs/pricing.md gives the mathematics."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.formulations.modelling.builder import ModelBuilder, require_room
from gftpl_mip.formulations.modelling.program import (
    Program,
    Scope,
    earns_its_claim,
    fit_solvers,
    formulation,
    in_one_range,
)
from gftpl_mip.formulations.pricing.purchases import PriceColumns, Purchases
from gftpl_mip.formulations.pricing.repricing import best_prices_for
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.pricing import ContinuousPricing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.problems.pricing.rules import Buyers

_AddBuyers: TypeAlias = Callable[[ModelBuilder, Offers, PriceColumns], Ints]
"""Adds the buyers' rows and the revenue, and returns each offer's binary."""
_MISSED_TIE = 1e-9


class Ranges(NamedTuple):
    """Where some best prices are known to lie."""

    offers: Offers
    """Those that a buyer can afford there, or more."""
    lowest: Floats
    highest: Floats
    possible: Bools
    """Which of the offers they may make a buyer take."""


@formulation(ContinuousPricing)
def strong(problem: ContinuousPricing, history: History[Buyers], scope: Scope) -> Program:
    """Surpluses alone for unit-demand buyers with unlimited supply, and payments otherwise."""
    offers = problem.offers(history)
    return _build(problem, history, _add_surpluses if offers.unit_demand else _add_payments)


@formulation(ContinuousPricing, "payments")
def payments(problem: ContinuousPricing, history: History[Buyers], scope: Scope) -> Program:
    return _build(problem, history, _add_payments)


def narrowed(problem: ContinuousPricing, history: History[Buyers], ranges: Ranges) -> Program:
    """The strong formulation of unit-demand buyers with unlimited supply, within these ranges."""
    return _build(problem, history, partial(_add_surpluses, possible=ranges.possible), ranges)


def _add_payments(builder: ModelBuilder, offers: Offers, prices: PriceColumns) -> Ints:
    return Purchases(builder, offers, prices).takes


def _add_surpluses(builder: ModelBuilder, offers: Offers, prices: PriceColumns, possible: Bools | None = None) -> Ints:
    """The utility form of Fernandes, Ferreira, Franco and Schouery: revenue is welfare less surplus."""
    require_room(9.0 * len(offers.values))
    values, buyer, item = offers.values / prices.unit, offers.buyer_of, offers.entries[1]
    possible = np.ones(len(values), np.bool_) if possible is None else possible
    most_surplus, buyers = np.maximum(0.0, values - prices.lowest[item]) * possible, np.arange(len(offers.weights))
    best = np.maximum.reduceat(most_surplus, offers.buyer_starts[:-1])
    takes = builder.add_columns("takes", len(values), upper=possible, kind="integer")
    surplus = builder.add_columns("surplus", len(buyers), upper=best)
    builder.add_objective(takes, offers.offer_weights * offers.values)
    builder.add_objective(surplus, -offers.weights * prices.unit)
    builder.add_sparse_rows("takes_one_at_most", len(buyers), [(buyer, takes, 1)], upper=1)
    builder.add_sparse_rows(
        "surplus_needs_a_purchase", len(buyers), [(buyers, surplus, 1), (buyer, takes, -most_surplus)], upper=0
    )
    both, most = [(1, surplus[buyer]), (1, prices.columns[item])], prices.highest[item] + best[buyer]
    builder.add_rows("no_envy", both, lower=values)
    if_taken = [(1, surplus[buyer[possible]]), (1, prices.columns[item[possible]])]
    builder.add_rows(
        "pays_price_if_taken", [*if_taken, ((most - values)[possible], takes[possible])], upper=most[possible]
    )
    _order_lone_buyers(builder, offers, takes, prices)
    return takes


def _order_lone_buyers(builder: ModelBuilder, offers: Offers, takes: Ints, prices: PriceColumns) -> None:
    """Of the buyers who want only one item, those who take it are the ones who value it most."""
    lone, item = np.flatnonzero(np.diff(offers.buyer_starts)[offers.buyer_of] == 1), offers.entries[1]
    lone = lone[np.lexsort((offers.values[lone], item[lone]))]
    same = item[lone[1:]] == item[lone[:-1]]
    builder.add_rows("keener_buyer_takes_too", [(1, takes[lone[:-1][same]]), (-1, takes[lone[1:][same]])], upper=0)


def _build(
    problem: ContinuousPricing, history: History[Buyers], add_buyers: _AddBuyers, ranges: Ranges | None = None
) -> Program:
    builder, offers = ModelBuilder(), ranges.offers if ranges else problem.offers(history).merged()
    unit = float(np.median(offers.values[offers.values > 0])) if offers.values.any() else 1.0
    ends = (ranges.lowest, ranges.highest) if ranges else (np.zeros(len(problem.names)), offers.highest_values())
    lowest, highest = (end / unit for end in ends)
    columns = builder.add_columns(
        lambda: (f"price_{name}" for name in problem.names), len(highest), lower=lowest, upper=highest
    )
    takes = add_buyers(builder, offers, PriceColumns(columns, lowest, highest, unit))
    model = builder.build("cut" if offers.items.nnz == len(offers.values) else "search")

    def decode(values: Floats) -> PriceVector:
        prices = best_prices_for(offers, values[takes] > 0.5, np.maximum(0.0, values[columns]) * unit)
        return dict(zip(problem.names, prices.tolist(), strict=True))

    def start(action: PriceVector) -> Floats:
        values, prices = np.full(len(model.objective), np.nan), price_vector(problem.names, action)
        prices = np.minimum(prices, offers.highest_values()) if ranges else prices
        values[columns], values[takes] = np.clip(prices / unit, lowest, highest), offers.bought_at(prices)
        return model.filled(values)

    def checked(program: Program) -> Program:
        """The model breaks ties the seller's way. Purchases that no prices bring about are cut off."""

        def refine(values: Floats) -> Program | None:
            if earns_its_claim(model, values, problem.value(decode(values), history)):
                return None
            taken = values[takes] > 0.5
            signs = np.where(taken, 1.0, -1.0)
            tighter = program.model.with_row("other_purchases", takes, signs, -np.inf, taken.sum() - 1)
            return checked(replace(program, model=tighter, drops_found=True))

        return replace(program, refine=refine)

    # Prices can follow a near tie that a solver misses, so that costs only about as much as the tie's width.
    blur = 0.0 if fit_solvers(offers.values) else _MISSED_TIE * float(offers.values.max(initial=0))
    return checked(Program(model, decode, start, fits_solvers=in_one_range(offers.values), blur=blur))
