"""Annealing for continuous prices, for the kinds of buyer that have it."""

import math
from typing import Any, Protocol

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.program import in_one_range
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.methods.pricing.single_minded.annealing import VertexAnnealing
from gftpl_mip.oracles.methods.pricing.unit_demand.annealing import PurchaseAnnealing
from gftpl_mip.oracles.methods.pricing.unit_demand.floors import revenue_of_one_price, thinned
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.problems.pricing import ContinuousPricing
from gftpl_mip.processes.deadline import Deadline

FEW_OFFERS, FEW_BUNDLED_ITEMS = 400, 140
"""The MIP settles so few in about the time that loading the kernels takes."""
SECONDS_TO_COMPILE = 7.0
_MOST_ITEMS, _MOST_BUNDLES = 200, 5000  # a vertex is a dense matrix of items by items


class Priced(Protocol):
    @property
    def revenue(self) -> float:
        """Of the best prices so far, but for rounding."""

    def prices(self) -> Floats: ...


def annealing_for(problem: AnyProblem, history: History[Any], seed: int) -> PurchaseAnnealing | VertexAnnealing | None:
    if type(problem) is not ContinuousPricing or len(problem.names) < 2:
        return None
    offers = problem.offers(history)
    if not (offers.values.any() and in_one_range(offers.values)):
        return None
    if offers.unit_demand:
        if len(offers.values) <= FEW_OFFERS:
            return None
        return PurchaseAnnealing(thinned(offers.merged(), revenue_of_one_price(offers)), seed)
    if offers.single_minded and offers.items.nnz > FEW_BUNDLED_ITEMS and len(offers.names) <= _MOST_ITEMS:
        paying = offers.take(np.flatnonzero(offers.values)).merged()
        return VertexAnnealing(paying, seed) if len(paying.values) <= _MOST_BUNDLES else None
    return None


def take_from(source: Priced, attempt: Attempt) -> None:
    """Offer the source's best prices, if they promise more than rounding."""
    if source.revenue > attempt.value * (1 + 1e-11):
        attempt.offer(dict(zip(attempt.problem.names, source.prices().tolist(), strict=True)))


def keep_annealing(
    annealing: PurchaseAnnealing | VertexAnnealing, attempt: Attempt, deadline: Deadline, patience: float = math.inf
) -> None:
    """Until the deadline, or until so many runs in a row gain nothing."""
    fruitless = 0
    while not deadline.passed and fruitless < patience:
        before = attempt.value
        annealing.run(deadline)
        take_from(annealing, attempt)
        fruitless = 0 if attempt.value > before else fruitless + 1
