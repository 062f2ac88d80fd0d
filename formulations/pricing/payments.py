"""Tying the payment rows to a price list, for bundles and for limited supply."""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, offsets
from gftpl_mip.arithmetic.precision import common_step, tie_slack
from gftpl_mip.formulations.modelling.builder import ModelBuilder
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, earns_its_claim, fit_solvers
from gftpl_mip.formulations.pricing.purchases import PriceColumns, Purchases
from gftpl_mip.game.grid import point
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import price_vector
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.problems.pricing.rules import Buyers

_MOST_STEPS = 1e6


def add_listed_payments(
    builder: ModelBuilder, ladders: Ladders, problem: Pricing, history: History[Buyers], offers: Offers, scope: Scope
) -> Program:
    offers, step = _in_few_digits(problem, offers)
    whole = scope.integral and step > 0
    unit = step if whole else problem.money_unit
    columns, lowest, highest = ladders.add_amounts(builder, problem, "price", unit, whole=whole)
    purchases = Purchases(builder, offers, PriceColumns(columns, lowest, highest, unit, step / unit, whole))
    program = Program.on_ladders(problem, builder.build("cut"), ladders)

    def start(action: dict[str, float]) -> Floats:
        choice = problem.encode(action)
        values, prices = ladders.start(choice, builder.column_count), price_vector(problem.names, action)
        values[purchases.takes] = offers.bought_at(prices)
        return program.model.filled(values)

    fits = step > 0 or fit_solvers(np.concatenate([problem.all_prices, offers.values]))
    return _checked(replace(program, start=start, fits_solvers=fits), problem, history)


def _checked(program: Program, problem: Pricing, history: History[Buyers]) -> Program:
    """A solver's tolerance can bend a near tie its own way. Such prices are scored by the rules, and cut off."""

    def refine(values: Floats) -> Program | None:
        assert program.ladders is not None
        if earns_its_claim(program.model, values, problem.value(program.decode(values), history)):
            return None
        tighter = program.ladders.excluding(program.model, point(program.ladders.read(values)))
        return _checked(replace(program, model=tighter, drops_found=True), problem, history)

    return replace(program, refine=refine)


def _in_few_digits(problem: Pricing, offers: Offers) -> tuple[Offers, float]:
    """Buyers who choose as these do, with plainer values; and a step of all values and prices, or 0."""
    step = common_step(problem.all_prices)
    if step * _MOST_STEPS >= problem.all_prices[-1]:
        offers, step = _with_remainders_ranked(offers, step)
    offers = _rounded_down(problem, _with_gaps_closed(problem, offers)).merged()
    visible = step * _MOST_STEPS >= max(problem.all_prices[-1], offers.values.max(initial=0))
    on_steps = visible and np.allclose(np.round(offers.values / step) * step, offers.values, rtol=1e-12, atol=0)
    return offers, step if on_steps else 0.0


def _with_remainders_ranked(offers: Offers, step: float) -> tuple[Offers, float]:
    """Costs are whole steps, so of a value's remainder only its rank among the buyer's own matters.

    With a step of 1, the values 7.0000001, 4.9 and 2 choose as 7⅓, 4⅔ and 2 do. Also returns the new step, ⅓.
    """
    slack = tie_slack(offers.values[offers.buyer_starts[offers.buyer_of]])
    steps = np.floor((offers.values + slack) / step)
    remainder = offers.values - steps * step
    order = np.lexsort((remainder, offers.buyer_of))
    opens = np.diff(offers.buyer_of, prepend=-1) > 0
    rises = remainder[order] - np.where(opens, 0.0, np.roll(remainder[order], 1)) > slack
    risen, rank = offsets(rises), np.zeros(len(order))
    rank[order] = risen[1:] - risen[offers.buyer_starts[offers.buyer_of]]
    parts = float(rank.max(initial=0)) + 1
    return replace(offers, values=(steps + rank / parts) * step), step / parts


def _with_gaps_closed(problem: Pricing, offers: Offers) -> Offers:
    """A lead in value of more than any bundle can cost decides a choice, so it need be no larger than that.

    This keeps a huge value out of the rows, where it would swamp the solver's tolerances.
    """
    enough = (np.diff(offers.items.indptr).max(initial=0) + 1) * problem.all_prices[-1]
    values, starts = offers.values.copy(), offers.buyer_starts
    for buyer in np.flatnonzero(values[starts[:-1]] > enough).tolist():
        own = values[starts[buyer] : starts[buyer + 1]][::-1]
        gaps = np.diff(own, prepend=0.0)
        own[:] = np.where(np.cumsum(gaps > enough) > 0, np.cumsum(np.minimum(gaps, enough)), own)
    return replace(offers, values=values)


def _rounded_down(problem: Pricing, offers: Offers) -> Offers:
    """A buyer with one bundle might as well value it at the most that it can cost and still sell."""
    values, sizes, costs = offers.values.copy(), np.diff(offers.items.indptr), np.zeros(1)
    only = np.diff(offers.buyer_starts)[offers.buyer_of] == 1
    for size in range(1, sizes[only].max(initial=0) + 1):
        if len(costs) * len(problem.all_prices) > 1_000_000:
            break
        costs = np.unique(np.add.outer(costs, problem.all_prices))
        costs, own = costs[np.diff(costs, prepend=-1.0) > tie_slack(costs) / 10], only & (sizes == size)
        values[own] = np.append(0.0, costs)[costs.searchsorted(values[own] + tie_slack(values[own]), "right")]
    return replace(offers, values=values)
