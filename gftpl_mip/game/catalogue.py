"""Every action of a problem under a number, for the methods that keep one figure for each."""

from itertools import islice
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import rounding
from gftpl_mip.game.grid import GridProblem, choice_at, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import MAX_LISTED, MAX_TABLE, require_at_most


class Catalogue:
    def __init__(self, problem: AnyProblem, remedy: str, most: int = MAX_TABLE) -> None:
        self.problem = problem
        self._grid = problem if isinstance(problem, GridProblem) else None
        if self._grid:
            self._grid.require_listed()
            self._box = self._grid.box
            require_at_most(rough_size(self._box), most, "actions are too many to list", remedy)
        else:
            self._listed = list(islice(problem.actions(), MAX_LISTED + 1))
            require_at_most(len(self._listed), MAX_LISTED, "or more actions are too many to list", remedy)

    def values(self, history: History[Any]) -> Floats:
        """Each number's value; -inf for a number that stands for no allowed action."""
        if self._grid:
            return self._grid.tabulate(self._box, history)
        return np.array([self.problem.value(action, history) for action in self._listed], dtype=float)

    def action(self, number: int) -> Any:
        return self._grid.decode(choice_at(self._box, number)) if self._grid else self._listed[number]


def first_best(values: Floats) -> int:
    """The first position that ties for the best value. The order of summing does not change it."""
    best = int(values.argmax())
    return int((values[: best + 1] >= values[best] - rounding(values[best])).argmax())
