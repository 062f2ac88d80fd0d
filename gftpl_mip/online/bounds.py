"""The paper's parameter choices and regret bounds, in money. Each holds in expectation."""

import math
from typing import Any, NamedTuple

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game.abridged import Abridged
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.problem import AnyProblem

__all__ = [
    "Tuning",
    "grid_size",
    "iid_shortfall",
    "markov_shortfall",
    "sticky_spectral_gap",
    "transductive",
    "worst_case",
]


class Tuning(NamedTuple):
    scale: float
    """The width of the range that each weight is drawn from."""
    regret: float
    """The bound on expected regret at that scale."""


def worst_case(problem: AnyProblem, horizon: int, *, tolerance: float = 0.0, batch: int = 1) -> Tuning:
    """Theorem 2.5, for an oracle that comes within `tolerance` of the leader.

    It is for rounds within `problem.payoff_range`. A batch counts as one round with `batch` times that range, so
    the bound grows with √batch.

    The result has the `scale` to use for `horizon` rounds, and the bound on expected `regret` at that scale.
    """
    return tuning_for(problem.perturbation(), problem.payoff_range, horizon, tolerance, batch)


def tuning_for(
    matrix: Perturbation[Any, Any], payoff_range: float, horizon: int, tolerance: float, batch: int
) -> Tuning:
    steps = math.ceil(whole_number(horizon, "The horizon") / batch)
    span, delta = payoff_range * batch, matrix.separation
    scale = math.sqrt(2 * steps * span * (span + 2 * tolerance) * (1 + delta)) / delta
    columns = matrix.unabridged_columns if isinstance(matrix, Abridged) else matrix.columns
    return Tuning(scale, 2 * columns * scale + tolerance * (steps + 1))


def transductive(
    problem: AnyProblem, horizon: int, *, contexts: int, log_policies: float, tolerance: float = 0.0
) -> Tuning:
    """Theorem 5.9, for weights of both signs, when all `contexts` are known in advance.

    `problem` is the one without contexts, and `log_policies` the natural log of the number of policies.

    `horizon`, `tolerance` and the result are as for `worst_case`.
    """
    matrix, span = problem.perturbation(), problem.payoff_range
    stability = horizon * matrix.columns * span * (span + 2 * tolerance) * (1 + matrix.separation)
    stability /= matrix.separation**2
    noise = 2 * math.sqrt(2 * matrix.columns * contexts * log_policies)
    half_width = math.sqrt(stability / noise) if noise else 0.0
    return Tuning(2 * half_width, 2 * noise * half_width + tolerance * horizon)


def grid_size(horizon: int, *, single_minded_items: int = 1) -> int:
    """The number of prices that balances rounding against regret: √T, and k√T for single-minded buyers.

    T is the `horizon`, and k is `single_minded_items`.
    """
    return math.ceil(single_minded_items * math.sqrt(whole_number(horizon, "The horizon")))


def iid_shortfall(rounds: int, regret: float, *, risk: float = 0.05, top_payoff: float = 1.0) -> float:
    """Lemma 4.1: except with probability `risk`, mean payoff is within this of the best expected payoff.

    It is for so many independent `rounds` from one distribution, each paying at most `top_payoff`, and a learner with
    this `regret` on them.
    """
    return top_payoff * math.sqrt(_log_over(1, risk) / (2 * rounds)) + regret / rounds


def markov_shortfall(
    rounds: int, regret: float, spectral_gap: float, *, risk: float = 0.05, top_payoff: float = 1.0
) -> float:
    """Lemma 4.3: `iid_shortfall` for a stationary, reversible Markov chain with this `spectral_gap`."""
    return top_payoff * math.sqrt(14 * _log_over(2, risk) / (spectral_gap * rounds)) + regret / rounds


def sticky_spectral_gap(stay: float) -> float:
    """The paper's lower bound on the gap of a chain that repeats its last round with probability `stay`."""
    return (1 - stay) ** 2 / 8


def _log_over(numerator: float, risk: float) -> float:
    if not 0 < risk < 1:
        raise InputError(f"The risk is {risk}. Give a probability between 0 and 1.")
    return math.log(numerator / risk)
