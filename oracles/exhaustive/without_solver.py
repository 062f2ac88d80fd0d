"""The quicker of the exact methods that need no solver."""

from dataclasses import replace
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import report_solution
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.exhaustive.recursion import by_recursion, recursion_for
from gftpl_mip.oracles.exhaustive.table import by_table
from gftpl_mip.processes.deadline import allotted


def without_solver(problem: AnyProblem, history: History[Any], seconds: float) -> Solution[Any] | None:
    """The answer of `table` or `dp`, if either takes no longer than this."""
    for_table, for_recursion = exact_seconds(problem, history, len(history))
    if min(for_table, for_recursion) > seconds:
        return None
    recursion = recursion_for(problem)
    with allotted(None, searching=True):
        if recursion is None or for_table < for_recursion:
            found = replace(by_table(problem, history), oracle="table")
        else:
            found = replace(by_recursion(problem, history, recursion, recursion.summarise(history)), oracle="dp")
        report_solution(problem, history, found)
    return found
