"""Tying the payment rows to a price list, for bundles and for limited supply."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.grid import point
from gftpl_mip.core.history import History
from gftpl_mip.core.money import SUM_TOLERANCE
from gftpl_mip.formulations.builder import ModelBuilder
from gftpl_mip.formulations.ladders import Ladders
from gftpl_mip.formulations.program import Program, Scope, earns_its_claim
from gftpl_mip.formulations.purchases import PriceColumns, Purchases
from gftpl_mip.problems.buyers import Buyers
from gftpl_mip.problems.offers import Offers
from gftpl_mip.problems.priced import price_vector
from gftpl_mip.problems.pricing import Pricing


def add_listed_payments(
    builder: ModelBuilder, ladders: Ladders, problem: Pricing, history: History[Buyers], offers: Offers, scope: Scope
) -> Program:
    offers = _rounded_down(problem, _with_gaps_closed(problem, offers)).merged()
    step = _common_step(np.concatenate([problem.all_prices, offers.values]), float(problem.all_prices[-1]))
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

    return _checked(replace(program, start=start), problem, history)


def _checked(program: Program, problem: Pricing, history: History[Buyers]) -> Program:
    """A solver's tolerance can bend a near tie its own way. Such prices are scored by the rules, and cut off."""

    def refine(values: Floats) -> Program | None:
        assert program.ladders is not None
        if earns_its_claim(program.model, values, problem.value(program.decode(values), history)):
            return None
        tighter = program.ladders.excluding(program.model, point(program.ladders.read(values)))
        return _checked(replace(program, model=tighter, drops_found=True), problem, history)

    return replace(program, refine=refine)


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
        costs, own = costs[np.diff(costs, prepend=-1.0) > SUM_TOLERANCE * costs / 10], only & (sizes == size)
        values[own] = np.append(0.0, costs)[costs.searchsorted(values[own] * (1 + SUM_TOLERANCE), "right")]
    return replace(offers, values=values)


def _common_step(amounts: Floats, top: float) -> float:
    """The largest amount of which all these are multiples; 0 if it is too small for a solver to see."""
    scale, denominator = 10.0 ** math.floor(math.log10(top)), 1
    fractions = [Fraction(one).limit_denominator(10**6) for one in (np.unique(amounts) / scale).tolist()]
    for fraction in fractions:
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > 10**6:
            return 0.0
    numerator = math.gcd(*(int(fraction * denominator) for fraction in fractions))
    step = scale * numerator / denominator
    return step if step and np.allclose(np.round(amounts / step) * step, amounts, rtol=SUM_TOLERANCE, atol=0) else 0.0
