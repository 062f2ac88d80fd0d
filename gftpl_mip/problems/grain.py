"""How finely the values of a problem's actions can differ on a history."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.noise import all_denoised
from gftpl_mip.arithmetic.precision import FINEST_TYPED, common_step
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.rules import Demands
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.rules import Asking
from gftpl_mip.problems.general_reserves import GeneralReserves
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.amounts import amounts_of
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.pricing import ContinuousPricing, Pricing
from gftpl_mip.problems.reserves import Reserves


class Grain(NamedTuple):
    step: float
    """Every action's value is a whole multiple of this; 0 if there is no such amount."""
    negligible: float
    """A difference below this is finer than the log's own amounts."""

    def closes(self, value: float, bound: float) -> bool:
        """Whether `bound` leaves no room for a value above `value`."""
        return bound - value < 0.9 * self.step

    def hides(self, error: float) -> bool:
        """Whether an error of this size could hide a difference that counts."""
        return error >= max(self.step / 2, self.negligible)


def grain_of(problem: AnyProblem, history: History[Any]) -> Grain:
    if type(problem) is ModelProblem:
        return _grain(*amounts_of(problem, history), history)
    return _grain(_amounts(problem, history), not isinstance(problem, ContinuousPricing), history)


def _grain(amounts: Floats | None, on_steps: bool, history: History[Any]) -> Grain:
    if amounts is None or not amounts.any() or not (weights := history.weights).any():
        return Grain(0.0, math.inf)
    money_step, weight_step = common_step(amounts), common_step(weights)
    finest_money = money_step / 2 if money_step >= FINEST_TYPED else float(amounts[amounts > 0].min()) / 100
    finest_weight = min(1.0, max(weight_step or 1.0, 0.01), float(weights.max()))
    return Grain(money_step * weight_step * on_steps, finest_money * finest_weight)


def _amounts(problem: AnyProblem, history: History[Any]) -> Floats | None:
    """The amounts that payoffs are sums and differences of. A subclass may have changed the rules, so it has none."""
    if type(problem) is FeaturePolicies:
        return _amounts(problem.base, problem.without_contexts(history))
    listing = _AMOUNTS.get(type(problem))
    return listing(problem, history) if listing else None


def _bids_and_prices(problem: Reserves | GeneralReserves, history: History[Any]) -> Floats:
    return np.concatenate([problem.all_prices, problem.willingness(history)[1]])


def _worths(problem: Allocation, history: History[Demands]) -> Floats:
    """A price for each unit is earned a step at a time, and a step may be a tenth of a unit or less."""
    listed = [rows for one in history.observations for demand in one.values() for rows in demand.items()]
    steps_in = {"values": 1, "unit_prices": 10**problem.step.decimals}
    return all_denoised(np.array([worth / steps_in[form] for form, rows in listed for _, worth in rows], dtype=float))


def _values_and_asking(problem: Bidding, history: History[Asking]) -> Floats:
    asking = problem.asking(history)
    return np.concatenate([problem.valuation.values, asking[asking < problem.prices[-1]]])


_AMOUNTS: dict[type, Callable[[Any, History[Any]], Floats]] = {
    Reserves: _bids_and_prices,
    GeneralReserves: _bids_and_prices,
    Levels: lambda problem, _: problem.prices,
    Pricing: lambda problem, _: problem.all_prices,
    ContinuousPricing: lambda problem, history: problem.offers(history).values,
    Allocation: _worths,
    Bidding: _values_and_asking,
}
