"""A history round by round, for those who deal its rounds out among several actions."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.grid import GridProblem, choices_at, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, short_cut
from gftpl_mip.processes.deadline import checkpoint

_MOST_CHOICES, _MOST_ACTIONS, _FEW = 20_000, 500, 8


class _Listed(list[Any]):
    """A grid's actions, which need not be encoded again."""

    choices: Ints


@short_cut
def payoffs_by_round(problem: AnyProblem, actions: Sequence[Any], history: History[Any]) -> Floats:
    """A round a row and an action a column, with no weights. It is -inf where a round rules an action out."""
    grid = problem if isinstance(problem, GridProblem) and len(actions) > _FEW else None
    known = actions.choices if isinstance(actions, _Listed) else [grid.encode(one) for one in actions] if grid else []
    choices, rows = np.asarray(known, dtype=np.int64), []
    for observation in history.observations:
        checkpoint()
        alone = History([observation])
        rows.append(grid.score(choices, alone) if grid else [problem.value(one, alone) for one in actions])
    return np.array(rows, dtype=float).reshape(len(history), len(actions))


@short_cut
def listed_actions(problem: AnyProblem, history: History[Any]) -> list[Any] | None:
    """Every action, if there are few enough to score on each round."""
    if isinstance(problem, GridProblem):
        if rough_size(problem.box) > _MOST_CHOICES:
            return None
        choices = choices_at(problem.box, np.arange(int(rough_size(problem.box))))
        listed = _Listed(map(problem.decode, (choices := choices[problem.allowed(choices)]).tolist()))
        listed.choices = choices
        return listed
    with suppress(UnsupportedError):
        actions = list(islice(problem.actions(), _MOST_ACTIONS + 1))
        return actions if len(actions) <= _MOST_ACTIONS else None
    return None


@short_cut
def some_rounds(problem: AnyProblem, history: History[Any], rounds: Ints) -> History[Any]:
    """Those at these places, with their weights."""
    observations, weights = history.memo("listed", lambda: (list(history.observations), history.weights))
    return History(map(observations.__getitem__, rounds.tolist()), weights[rounds]).in_form(history.form)
