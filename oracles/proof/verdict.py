"""From an action and a computed bound to a solution that claims only what is proven."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.grid import AnyGridProblem, Box, choice_at, choices_at
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.problems.grain import grain_of


def scored(
    problem: AnyProblem, history: History[Any], action: Any, bound: float = math.inf, noise: float = 0.0
) -> Solution[Any]:
    """An action checked and scored by the problem's rules, with the better of `bound` and the cheap one.

    `bound` must be true as it stands. `noise` is how much of it may be only an allowance for a solver's tolerances.
    """
    action = problem.check_action(action)
    value = problem.value(action, history)
    if bound <= value:
        return Solution(action=action, value=value, bound=value)
    cheap = concluded(problem, history, action, value, problem.upper_bound(history))
    if cheap.status == "optimal" or bound == math.inf:
        return cheap
    bound = min(bound, math.inf if cheap.bound is None else cheap.bound)
    negligible = min(noise, grain_of(problem, history).negligible) if bound - value <= noise else 0.0
    return Solution(action=action, value=value, bound=bound, noise=noise, negligible=negligible)


def concluded(problem: AnyProblem, history: History[Any], action: Any, value: float, total: float) -> Solution[Any]:
    """The solution for a bound, `total`, that is true but for the rounding of its sum."""
    if not math.isfinite(total):
        return Solution(action=action, value=value)
    error = summing_error(total, len(history))
    bound = max(value, total) + error
    if total <= value + error:
        grain = grain_of(problem, history)
        if grain.closes(value, bound) or not grain.hides(bound - value):
            bound = value
    return Solution(action=action, value=value, bound=bound, noise=2 * error if bound > value else 0.0)


def best_of_both(one: Solution[Any], other: Solution[Any]) -> Solution[Any]:
    """The better action and the lower bound of two solutions for the same problem and history."""
    calls = one.solver_calls + other.solver_calls
    better = other if other.value > one.value else one
    tighter = min(other, one, key=lambda found: math.inf if found.bound is None else found.bound)
    bound = None if tighter.bound is None else max(tighter.bound, better.value)
    return replace(tighter, action=better.action, value=better.value, bound=bound, solver_calls=calls)


def best_of_table(problem: AnyGridProblem, history: History[Any], box: Box, values: Floats) -> Solution[Any]:
    """The best choice in `box`, given the values of all. Those that rounding could have misplaced are scored again."""
    top = float(values.max())
    error = 2 * summing_error(top, len(history))
    close = np.flatnonzero(values >= top - error)
    best = int(close[first_best(values[close])])
    settled = len(close) == 1 or not grain_of(problem, history).hides(error)
    if not settled and (leads := problem.leads(choices_at(box, close), history)) is not None:
        best, settled = int(close[leads.argmax()]), True
    action = problem.decode(choice_at(box, best))
    value = problem.value(action, history)
    if top > value + 2 * error:  # the table holds a bound in place of this value
        lead = top + error - value
        noise = lead if problem.scores_exactly(history) else 0.0
        negligible = min(noise, grain_of(problem, history).negligible)
        return Solution(action=action, value=value, bound=top + error, noise=noise, negligible=negligible)
    if settled:
        return Solution(action=action, value=value, bound=value)
    return Solution(action=action, value=value, bound=max(value, top) + error, noise=2 * error)
