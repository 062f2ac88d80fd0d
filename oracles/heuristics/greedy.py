"""Greedy: decide one thing at a time, and never go back."""

from typing import Any

import numpy as np

from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.grid import AnyGridProblem, GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.oracles.heuristics._base import Heuristic
from gftpl_mip.oracles.search.moves import starts
from gftpl_mip.processes.deadline import Deadline


class Greedy(Heuristic):
    """Sets each price once, the one with most to gain first. Hands out units by their worth per unit."""

    name = "greedy"
    serves = (GridProblem,)

    def propose(self, problem: AnyGridProblem, history: History[Any]) -> Any:
        if not problem.laddered:
            return starts(problem, history, Deadline())[0]
        choice = list(problem.encode(problem.default_action()))
        sweeps = (problem.sweep(tuple(choice), axis, history) for axis in range(len(choice)))
        gains = np.array([values.max() - values[at] for values, at in zip(sweeps, choice, strict=True)])
        for axis in np.argsort(-gains, kind="stable").tolist():
            choice[axis] = first_best(problem.sweep(tuple(choice), axis, history))
        return problem.decode(choice)


ORACLE = Greedy
