"""The quicker of the exact oracles that need no solver."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.dp import DynamicProgram
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.table import TableOracle


def without_solver(problem: AnyProblem, history: History[Any], seconds: float) -> Solution[Any] | None:
    """The answer of `table` or `dp`, if either takes no longer than this."""
    table, recursion = exact_seconds(problem, history, len(history))
    if min(table, recursion) > seconds:
        return None
    return (TableOracle() if table < recursion else DynamicProgram()).solve(problem, history)
