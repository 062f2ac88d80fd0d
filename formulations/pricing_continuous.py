"""Item prices that may take any value."""

from dataclasses import replace

import numpy as np

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.history import History
from gftpl_mip.formulations.builder import ModelBuilder
from gftpl_mip.formulations.program import Program, Scope, formulation
from gftpl_mip.formulations.purchases import PriceColumns, Purchases
from gftpl_mip.formulations.repricing import best_prices_for
from gftpl_mip.problems.buyers import Buyers
from gftpl_mip.problems.priced import PriceVector, price_vector
from gftpl_mip.problems.pricing import ContinuousPricing


@formulation(ContinuousPricing)
def strong(problem: ContinuousPricing, history: History[Buyers], scope: Scope) -> Program:
    builder, offers = ModelBuilder(), problem.offers(history).merged()
    unit = float(np.median(offers.values[offers.values > 0])) if offers.values.any() else 1.0
    highest = offers.highest_values() / unit
    columns = builder.add_columns(
        lambda: (f"price_{name}" for name in problem.names), len(highest), upper=highest
    )
    purchases = Purchases(builder, offers, PriceColumns(columns, np.zeros_like(highest), highest, unit))
    model = builder.build()

    def decode(values: Floats) -> PriceVector:
        prices = best_prices_for(
            offers, values[purchases.takes] > 0.5, np.maximum(0.0, values[columns]) * unit
        )
        return dict(zip(problem.names, prices.tolist(), strict=True))

    def start(action: PriceVector) -> Floats:
        values, prices = np.full(len(model.objective), np.nan), price_vector(problem.names, action)
        values[columns] = np.minimum(prices / unit, highest)
        values[purchases.takes] = offers.bought(offers.items @ prices[:, None])[:, 0]
        return model.filled(values)

    def checked(program: Program) -> Program:
        """The model breaks ties the seller's way. Purchases that no prices bring about are cut off."""

        def refine(values: Floats) -> Program | None:
            claimed, taken = float(model.objective @ values), values[purchases.takes] > 0.5
            if problem.value(decode(values), history) >= claimed - 1e-7 * abs(claimed):
                return None
            signs = np.where(taken, 1.0, -1.0)
            tighter = program.model.with_row(
                "other_purchases", purchases.takes, signs, -np.inf, taken.sum() - 1
            )
            return checked(replace(program, model=tighter, drops_found=True))

        return replace(program, refine=refine)

    return checked(Program(model, decode, start))
