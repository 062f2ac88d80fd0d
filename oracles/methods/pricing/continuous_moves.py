"""Moves for continuous prices: one price to where a buyer changes his mind, or all to suit the purchases."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.compiling.kernel import compiling_until
from gftpl_mip.formulations.pricing.repricing import best_prices_for
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.pricing.annealers import SECONDS_TO_COMPILE, annealing_for, take_from
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.search.long_search import Turn, annealing_turn
from gftpl_mip.oracles.search.moves import climb, shake, starts
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.pricing import ContinuousPricing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.problems.pricing.rules import Buyers
from gftpl_mip.processes.deadline import Deadline

_MOST_TRIED = 200


@starts.register(ContinuousPricing)
def simple_starts(problem: ContinuousPricing, history: History[Buyers], deadline: Deadline) -> list[PriceVector]:
    alone = dict(zip(problem.names, problem.offers(history).monopolies()[0].tolist(), strict=True))
    with deadline.enforced():
        return [alone, problem.uniform_prices(history)]
    return [alone]


@climb.register(ContinuousPricing)
def reprice(
    problem: ContinuousPricing, history: History[Buyers], action: PriceVector, deadline: Deadline
) -> PriceVector:
    offers, prices, before = problem.offers(history), price_vector(problem.names, action), -1.0
    with deadline.enforced():
        while (value := float(offers.revenue(prices[None])[0])) > before * (1 + 1e-7) + 1e-300:
            for axis in range(len(prices)):
                prices[axis] = _best_price(offers.involving(axis), prices, axis)
            prices, before = best_prices_for(offers, offers.bought_at(prices), prices), value
    return dict(zip(problem.names, prices.tolist(), strict=True))


def _best_price(offers: Offers, prices: Floats, axis: int) -> float:
    holds = offers.items @ (np.arange(len(prices)) == axis) > 0
    surplus = offers.values - offers.items @ np.where(np.arange(len(prices)) == axis, 0.0, prices)
    elsewhere = np.zeros(len(offers.visit_of_buyer))
    np.maximum.at(elsewhere, offers.buyer_of[~holds], surplus[~holds])
    ties = np.unique(np.maximum(0.0, (surplus - elsewhere[offers.buyer_of])[holds]))
    tried = np.append(prices[axis], ties[:: len(ties) // _MOST_TRIED + 1])
    tried = np.append(tried, tried.max() * (1 + 1e-9))
    trials = np.tile(prices, (len(tried), 1))
    trials[:, axis] = tried
    return float(tried[offers.revenue(trials).argmax()])


@shake.register(ContinuousPricing)
def jolt(problem: ContinuousPricing, action: PriceVector, rng: np.random.Generator) -> PriceVector:
    return {name: price * (rng.uniform(0.5, 1.5) if rng.random() < 0.3 else 1) for name, price in action.items()}


@annealing_turn.register(ContinuousPricing, inherited=False)
def few_runs(problem: ContinuousPricing, history: History[Buyers], seed: int) -> Turn | None:
    annealing = annealing_for(problem, history, seed)
    if annealing is None:
        return None

    def turn(attempt: Attempt, deadline: Deadline) -> bool:
        with compiling_until(own := deadline.share(0.7), needs=SECONDS_TO_COMPILE):
            for _ in range(4):
                annealing.run(own)
        take_from(annealing, attempt)
        return bool(annealing.revenue)

    return turn
