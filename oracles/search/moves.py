"""The moves of local search, for each shape of action. A file here registers them for a type of problem."""

from functools import singledispatch
from typing import Any

import numpy as np

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.processes.deadline import Deadline

LEAST_GAIN = 1e-11
"""A move must gain this share of the value, so that rounding cannot send a climb in circles."""


@singledispatch
def climb(problem: AnyProblem, history: History[Any], action: Any, deadline: Deadline) -> Any:
    """Improve an allowed action until no move helps, or the deadline passes."""
    raise UnsupportedError(f"Local search knows no moves for {type(problem).__name__}. Use another oracle.")


@singledispatch
def shake(problem: AnyProblem, action: Any, rng: np.random.Generator) -> Any:
    """An allowed action some random way off, to climb from again."""
    return action


@singledispatch
def starts(problem: AnyProblem, history: History[Any], deadline: Deadline) -> list[Any]:
    """Allowed actions that are quick to find and worth climbing from: at least one, however short the time."""
    return [problem.default_action()]
