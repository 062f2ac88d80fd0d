"""The best action, from every action's value in one array."""

import math
from typing import Any

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import Catalogue, first_best
from gftpl_mip.game.grid import AnyGridProblem, Box, GridProblem, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution, ahead_by
from gftpl_mip.limits import MAX_TABLE
from gftpl_mip.oracles.proof.verdict import best_of_table


def by_table(problem: AnyProblem, history: History[Any]) -> Solution[Any]:
    catalogue = catalogue_of(problem)
    values = catalogue.values(history)
    if isinstance(problem, GridProblem):
        return best_of_table(problem, history, problem.box, values)
    return best_listed(catalogue, values)


def catalogue_of(problem: AnyProblem) -> Catalogue:
    return Catalogue(problem, "Use --oracle mip or local-search, or fewer prices.")


def best_listed(catalogue: Catalogue, values: Floats) -> Solution[Any]:
    """The values are taken as they stand, with nothing scored again."""
    best = first_best(values)
    value, values[best] = float(values[best]), -math.inf  # for a moment, to find the best of the others
    runner_up, values[best] = float(values.max()), value
    found = Solution(action=catalogue.action(best), value=value, bound=max(value, runner_up))
    return ahead_by(value - runner_up, found)


def table_seconds(problem: AnyGridProblem, box: Box, history: History[Any], rounds: int) -> float:
    return problem.tabulation_seconds(box, history, rounds) if rough_size(box) <= MAX_TABLE / 2 else math.inf


def table_fits(problem: AnyProblem, history: History[Any], seconds: float) -> bool:
    """Whether this is a grid whose whole table takes no longer than so many seconds."""
    return isinstance(problem, GridProblem) and table_seconds(problem, problem.box, history, len(history)) <= seconds
