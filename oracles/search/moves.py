"""The moves of local search, and those of any grid. A problem's methods may register their own."""

from typing import Any

import numpy as np

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.grid import AnyGridProblem, GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import report
from gftpl_mip.processes.deadline import Deadline

LEAST_GAIN = 1e-11
"""A move must gain this share of the value, so that rounding cannot send a climb in circles."""


@Method
def climb(problem: AnyProblem, history: History[Any], action: Any, deadline: Deadline) -> Any:
    """Improve an allowed action until no move helps, or the deadline passes."""
    raise UnsupportedError(f"Local search knows no moves for {type(problem).__name__}. Use another oracle.")


@Method
def shake(problem: AnyProblem, action: Any, rng: np.random.Generator) -> Any:
    """An allowed action some random way off, to climb from again."""
    return action


@Method
def starts(problem: AnyProblem, history: History[Any], deadline: Deadline) -> list[Any]:
    """Allowed actions that are quick to find and worth climbing from: at least one, however short the time."""
    return [problem.default_action()]


@climb.register(GridProblem)
def climb_axes(problem: AnyGridProblem, history: History[Any], action: Any, deadline: Deadline) -> Any:
    choice = list(problem.encode(action))
    axis = settled = 0
    with deadline.enforced():
        while settled < len(choice) and not deadline.passed:
            values = problem.sweep(tuple(choice), axis, history)
            best = int(values.argmax())
            if values[best] - values[choice[axis]] > LEAST_GAIN * np.abs(values[np.isfinite(values)]).max():
                choice[axis], settled = best, 0
            axis, settled = (axis + 1) % len(choice), settled + 1
            if axis == 0 and settled < len(choice):
                report(problem, history, problem.decode(choice))
    return problem.decode(choice)


@shake.register(GridProblem)
def shake_axes(problem: AnyGridProblem, action: Any, rng: np.random.Generator) -> Any:
    choice = np.array([problem.encode(action)], dtype=np.int64)
    for axis in rng.permutation(len(problem.shape))[: max(2, len(problem.shape) // 2)]:
        trial = choice.copy()
        trial[0, axis] = rng.integers(problem.shape[axis])
        if problem.allowed(trial)[0]:
            choice = trial
    return problem.decode(choice[0].tolist())
