"""When a log is branched on, and which box of choices the solver then gets."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.errors import SolverError, TooLargeError, warn
from gftpl_mip.formulations.modelling.program import DEFAULT
from gftpl_mip.game.grid import Box
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.branching.box_search import BoxSearch
from gftpl_mip.oracles.branching.relaxation import Relaxation, relaxation_of
from gftpl_mip.oracles.mixed_integer.one_model import build, first_guess, solve
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.processes.deadline import Deadline

_SMALL, _MANAGEABLE = 500, 5000  # bids or fees that a box leaves in doubt
_BOXES_FOR_EACH_BID = 4
_SECONDS_TO_GUESS = 0.2  # before branching, which soon finds better actions itself


def relaxation_to_branch_on(task: Task) -> Relaxation | None:
    """None if the solver should have the whole model. Another formulation than the default is solved as it stands."""
    relaxation = relaxation_of(task.problem, task.history) if task.setup.formulation in (None, DEFAULT) else None
    return relaxation if relaxation and relaxation.beats_solver else None


def branch_first(task: Task, attempt: Attempt) -> Solution[Any] | None:
    if not (relaxation := relaxation_to_branch_on(task)):
        return None
    attempt.offer(first_guess(task, task.deadline.share(0.2).within(_SECONDS_TO_GUESS)))
    _branch(relaxation, task, attempt)
    found = scored(task.problem, task.history, attempt.action, attempt.bound, attempt.noise)
    return replace(found, oracle="mip" if attempt.solver_calls else "branch-and-bound")


def _branch(relaxation: Relaxation, task: Task, attempt: Attempt) -> None:
    """Improve `attempt` by branching, and by the solver once it is likely to do better with what is left.

    A solver that is required gets a box in any case: if the open ones are still too many late in the search, it is a
    small one around the best choice.
    """
    deadline, allowed, required = task.deadline, task.allowed_gap, task.solver_required
    search = BoxSearch(relaxation, attempt, allowed)
    rest = _Rest(search, deadline.share(0.5), solver_required=required)
    search.grow(deadline.share(0.7) if required else deadline, rest.suits_solver)
    if deadline.passed or (search.tree.finished and not required):
        return
    covers, best = rest.suits_solver(), np.array(relaxation.problem.encode(attempt.action))
    inside = replace(attempt, bound=math.inf, elsewhere=search.tree.dropped if covers else math.inf)
    _solve_box(task, inside, _box(*search.hull()) if covers else _around(best, search))
    attempt.action, attempt.value, attempt.solver_calls = inside.action, inside.value, inside.solver_calls
    search.settle(inside.bound if covers else math.inf, inside.noise)
    if attempt.bound > attempt.value + allowed(attempt.value) + attempt.harmless_noise:
        search.grow(deadline)


def _solve_box(task: Task, inside: Attempt, box: Box) -> None:
    limited = task if task.solver_required else replace(task, deadline=task.deadline.share(0.5))
    try:
        if program := build(task, box, limited.deadline.share(0.7)):
            solve(limited, inside, program, task.allowed_gap(inside.value), start=inside.action)
    except (SolverError, TooLargeError) as error:
        if task.solver_required and isinstance(error, SolverError):
            raise
        warn(f"{error} Branch and bound went on without the solver.")


class _Rest:
    """The size of the model for all open boxes. It costs a pass to find, so it is renewed only now and then."""

    def __init__(self, search: BoxSearch, half_time: Deadline, *, solver_required: bool) -> None:
        self._search, self._half_time, self._required = search, half_time, solver_required
        self._hull: Box | None = None
        self._renew_at, self._size = 1.0, math.inf

    def suits_solver(self) -> bool:
        search, visited, still_open = self._search, self._search.tree.visited, len(self._search.tree.open)
        if visited >= self._renew_at or (still_open < 32 and self._required):
            if _box(*(ends := search.hull())) != self._hull:
                self._hull, self._size = _box(*ends), search.relaxation.within(*ends).size
            self._renew_at = 1.25 * visited
        slow = self._half_time.passed or visited >= _BOXES_FOR_EACH_BID * max(self._size, _SMALL)
        stalled = slow and 2 * still_open > visited  # a tree that closes most of its boxes is near its end
        return (self._required and self._size <= _SMALL) or (stalled and self._size <= _MANAGEABLE)


def _around(choice: Ints, search: BoxSearch) -> Box:
    """A small box with the next options up and down, on as many axes as fit."""
    lowest, highest = search.hull()
    free = np.flatnonzero(lowest < highest)
    while True:
        reach = np.isin(np.arange(len(choice)), free)
        ends = np.maximum(lowest, choice - reach), np.minimum(highest, choice + reach)
        if not len(free) or search.relaxation.within(*ends).size <= _SMALL:
            return _box(*ends)
        free = free[: len(free) // 2]


def _box(lowest: Ints, highest: Ints) -> Box:
    return tuple(map(range, lowest.tolist(), (highest + 1).tolist()))
