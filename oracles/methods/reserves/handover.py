"""When a log of reserves is branched on, and which box of prices the solver then gets."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.errors import SolverError, TooLargeError, warn
from gftpl_mip.formulations.modelling.program import DEFAULT
from gftpl_mip.game.grid import Box
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.reserves.blocks import relaxable
from gftpl_mip.oracles.methods.reserves.relaxation import Relaxation
from gftpl_mip.oracles.methods.reserves.tree import Tree
from gftpl_mip.oracles.mixed_integer.one_model import build, first_guess, solve
from gftpl_mip.oracles.mixed_integer.part import around_model, branches
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.processes.deadline import Deadline

_WORTH_LOADING = 1500  # bids in contested auctions, for one unit and ten names; a solver is done with fewer sooner
_SMALL, _MANAGEABLE = 500, 5000  # bids that a box leaves in doubt
_BOXES_FOR_EACH_BID = 4
_SECONDS_TO_GUESS = 0.2  # before branching, which soon finds better actions itself


@branches.register(Reserves, inherited=False)
def worth_branching(problem: Reserves, task: Task) -> bool:
    """Another formulation than the default is solved as it stands."""
    if task.setup.formulation not in (None, DEFAULT) or not relaxable(problem):
        return False
    sizes = np.diff(problem.bids(task.history).starts)
    hardness = min(problem.units, 3) * min(max(len(problem.names), 5), 10) / 10
    return bool(sizes[sizes > problem.units].sum() * hardness**2 >= _WORTH_LOADING)


@around_model.register(Reserves, inherited=False)
def branch_first(problem: Reserves, task: Task, attempt: Attempt) -> Solution[Any] | None:
    if not worth_branching(problem, task):
        return None
    attempt.offer(first_guess(task, task.deadline.share(0.2).within(_SECONDS_TO_GUESS)))
    _branch(problem, task, attempt)
    found = scored(problem, task.history, attempt.action, attempt.bound, attempt.noise)
    return replace(found, oracle="mip" if attempt.solver_calls else "branch-and-bound")


def _branch(problem: Reserves, task: Task, attempt: Attempt) -> None:
    """Improve `attempt` by branching, and by the solver once it is likely to do better with what is left.

    A solver that is required gets a box in any case: if the open ones are still too many late in the search, it is a
    small one around the best choice.
    """
    deadline, allowed, required = task.deadline, task.allowed_gap, task.solver_required
    tree = Tree(problem, attempt, allowed)
    rest = _Rest(tree, deadline.share(0.5), _SMALL if required else -1)
    tree.grow(deadline.share(0.7) if required else deadline, rest.suits_solver)
    if deadline.passed or (tree.finished and not required):
        return
    covers = rest.suits_solver()
    inside = replace(attempt, bound=math.inf, elsewhere=tree.dropped if covers else math.inf)
    _solve_box(task, inside, _box(*tree.hull()) if covers else _around(np.array(problem.encode(attempt.action)), tree))
    attempt.action, attempt.value, attempt.solver_calls = inside.action, inside.value, inside.solver_calls
    tree.settle(inside.bound if covers else math.inf, inside.noise)
    if attempt.bound > attempt.value + allowed(attempt.value) + attempt.harmless_noise:
        tree.grow(deadline)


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

    def __init__(self, tree: Tree, half_time: Deadline, small: int) -> None:
        self._tree, self._half_time, self._small = tree, half_time, small
        self._hull: Box | None = None
        self._renew_at, self.bids = 1.0, math.inf

    def suits_solver(self) -> bool:
        tree = self._tree
        if tree.visited >= self._renew_at or (tree.open_boxes < 32 and self._small >= 0):
            self._renew_at, ends = 1.25 * tree.visited, tree.hull()
            if _box(*ends) != self._hull:
                self._hull, self.bids = _box(*ends), Relaxation(tree.log, *ends).bids
        slow = self._half_time.passed or tree.visited >= _BOXES_FOR_EACH_BID * max(self.bids, _SMALL)
        stalled = slow and 2 * tree.open_boxes > tree.visited  # a tree that closes most of its boxes is near its end
        return self.bids <= self._small or (stalled and self.bids <= _MANAGEABLE)


def _around(choice: Ints, tree: Tree) -> Box:
    """A small box with the next prices up and down, for as many names as fit."""
    lowest, highest = tree.hull()
    free = np.flatnonzero(lowest < highest)
    while True:
        reach = np.isin(np.arange(len(choice)), free)
        ends = np.maximum(lowest, choice - reach), np.minimum(highest, choice + reach)
        if Relaxation(tree.log, *ends).bids <= _SMALL:
            return _box(*ends)
        free = free[: len(free) // 2]


def _box(lowest: Ints, highest: Ints) -> Box:
    return tuple(map(range, lowest.tolist(), (highest + 1).tolist()))
