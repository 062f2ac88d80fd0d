"""Whether a problem's datasets give the learner its guarantee."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import require_at_most

_MOST_ACTIONS, _ROUNDING = 20_000, 1e-9


@dataclass(frozen=True)
class ProblemCheck:
    admissible: bool
    """Rows differ, entries lie in [0, 1], and unequal entries of a column are `separation` apart."""
    implemented: bool
    """Each column's dataset pays every pair of actions the difference of their entries."""
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return self.admissible and self.implemented

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(self.faults) or "The matrix is admissible, and the datasets implement it."


def check_problem(problem: AnyProblem, observations: Iterable[Any] = ()) -> ProblemCheck:
    """Check every action of a small instance. Datasets that state no `row` define the matrix themselves.

    Actions that earn the same on all of `observations` count as one, and may share a row.

    >>> from gftpl_mip import Reserves
    >>> check_problem(Reserves(["ann", "bob"], [1, 2, 3])).ok
    True
    """
    actions, matrix = list(islice(problem.actions(), _MOST_ACTIONS + 1)), problem.perturbation()
    require_at_most(len(actions), _MOST_ACTIONS, "or more actions to check", "Check a smaller instance.")

    def paid(sign: float) -> Floats:
        datasets = (matrix.synthetic_history(sign * (np.arange(matrix.columns) == at)) for at in range(matrix.columns))
        values = [[problem.value(action, dataset) for action in actions] for dataset in datasets]
        return np.multiply(sign, values).reshape(matrix.columns, len(actions)).T

    earned = paid(1.0)
    try:
        rows = np.array([matrix.row(action) for action in actions])
    except UnsupportedError:
        rows = earned - earned.min(axis=0)
    if rows.shape != earned.shape:
        return ProblemCheck(False, False, (f"Each row needs {matrix.columns} entries, one for each dataset.",))
    unmet = _unimplemented(actions, rows, earned, "dataset")
    unmet += _unimplemented(actions, rows, paid(-1.0), "negative dataset") if matrix.signed else []
    inadmissible = _too_close(rows, matrix.separation) + _shared_rows(problem, actions, rows, list(observations))
    return ProblemCheck(not inadmissible, not unmet, (*inadmissible, *unmet))


def _unimplemented(actions: list[Any], rows: Floats, earned: Floats, noun: str) -> list[str]:
    errors = np.abs((earned - earned[0]) - (rows - rows[0])) > _ROUNDING * (1 + np.abs(earned))
    return [
        f"The {noun} of column {column} sets {actions[at]} and {actions[0]} {earned[at, column] - earned[0, column]:g} "
        f"apart, but their entries are {rows[at, column] - rows[0, column]:g} apart."
        for at, column in np.argwhere(errors)[:1]
    ]


def _too_close(rows: Floats, separation: float) -> list[str]:
    faults = []
    if rows.size and not -_ROUNDING <= rows.min() <= rows.max() <= 1 + _ROUNDING:
        faults.append(
            f"The entries run from {rows.min():g} to {rows.max():g}. Scale the datasets to keep them in [0, 1]."
        )
    steps = np.diff(np.sort(rows, axis=0), axis=0)
    if (least := steps[steps > _ROUNDING].min(initial=1.0)) < separation - _ROUNDING:
        faults.append(f"Two entries of a column are only {least:g} apart. Give separation={least:g}.")
    return faults


def _shared_rows(problem: AnyProblem, actions: list[Any], rows: Floats, observations: list[Any]) -> list[str]:
    first_with: dict[bytes, Any] = {}
    for action, row in zip(actions, np.round(rows, 8) + 0.0, strict=True):
        other = first_with.setdefault(row.tobytes(), action)
        differences = (abs(problem.payoff(action, one) - problem.payoff(other, one)) for one in observations)
        if other is not action and max(differences, default=1.0) > _ROUNDING:
            return [f"{other} and {action} share a row. Add a dataset that tells them apart."]
    return []
