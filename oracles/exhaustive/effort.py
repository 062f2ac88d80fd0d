"""Roughly how long the oracles that need no solver would take."""

import math
from typing import Any

from gftpl_mip.formulations.modelling.program import formulations_of
from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.exhaustive.recursion import recursion_for
from gftpl_mip.oracles.exhaustive.table import table_seconds


def exact_seconds(problem: AnyProblem, history: History[Any], rounds: int) -> tuple[float, float]:
    """For `table` over so many rounds, and for one solve by `dp`. A user's own problem has only the table."""
    recursion = recursion_for(problem)
    if isinstance(problem, GridProblem):
        table = table_seconds(problem, problem.box, history, rounds)
    else:
        table = math.inf if formulations_of(problem) else 0.0
    return table, recursion.seconds(history) if recursion else math.inf
