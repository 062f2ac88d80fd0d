"""The amounts that a model's payoffs are made of, which say how finely two actions' values can differ."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import FINEST_TYPED, common_step
from gftpl_mip.game.history import History
from gftpl_mip.problems.model.bonus import Bonus
from gftpl_mip.problems.model.scaling import finest_cost
from gftpl_mip.problems.model.scoring import ModelProblem


def amounts_of(problem: ModelProblem, history: History[Any]) -> tuple[Floats, bool]:
    """The objective coefficients, and whether values differ only by whole multiples of them.

    Among thousands of coefficients with no common step, one is tiny by chance. Each variable's largest then stands
    for its others, and the finest of those that are typed for all.
    """
    real = [one for weight, one in history if weight and not isinstance(one, Bonus)]
    gains = np.abs([problem.round_of(one).gains for one in real]).reshape(-1, len(problem.names))
    models = [piece.recourse.linear for piece in problem.totals(history).pieces]
    costs = [np.abs(model.objective[model.objective != 0]) for model in models]
    bonuses = [1.0] if len(real) < np.count_nonzero(history.weights) else []
    amounts = np.concatenate([gains.ravel(), *costs, bonuses])
    if common_step(amounts) >= FINEST_TYPED:
        is_whole = bool(problem.decisions.rules.integer.all()) and not problem.totals(history).pulls
        return amounts, is_whole and all(model.integer[model.objective != 0].all() for model in models)
    largest = np.concatenate([gains.max(axis=0, initial=0), *costs])
    rounded = np.round(amounts, 4)
    typed = rounded[np.abs(rounded - amounts) <= 2 * np.spacing(amounts)]
    finest = min(finest_cost(typed), finest_cost(np.round(typed % 1, 4)))  # a penalty may have cents too
    return np.append(largest, min(finest, largest.max(initial=0))), False
