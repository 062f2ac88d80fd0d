"""When a log of reserves is branched on, and which box of prices the solver then gets."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.grid import Box
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.methods.reserves.blocks import relaxable
from gftpl_mip.oracles.methods.reserves.relaxation import Relaxation
from gftpl_mip.oracles.methods.reserves.tree import Tree
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.processes.deadline import Deadline

_WORTH_LOADING = 1500  # bids in contested auctions, for one unit and ten names; a solver is done with fewer sooner
_SMALL, _MANAGEABLE = 500, 5000  # bids that a box leaves in doubt
_BOXES_FOR_EACH_BID = 4


def worth_branching(problem: AnyProblem, history: History[Any]) -> bool:
    if not (isinstance(problem, Reserves) and relaxable(problem)):
        return False
    sizes = np.diff(problem.bids(history).starts)
    hardness = min(problem.units, 3) * min(max(len(problem.names), 5), 10) / 10
    return bool(sizes[sizes > problem.units].sum() * hardness**2 >= _WORTH_LOADING)


def branch(
    attempt: Attempt,
    deadline: Deadline,
    allowed: Callable[[float], float],
    solve_box: Callable[[Attempt, Box], None],
    *,
    always: bool,
) -> None:
    """Improve `attempt` by branching, and by `solve_box` once a solver is likely to do better with what is left.

    `allowed(value)` is the gap at which to stop. With `always`, the solver gets a box in any case: if the open ones are
    still too many late in the search, it is a small one around the best choice.
    """
    problem = attempt.problem
    assert isinstance(problem, Reserves)
    tree = Tree(problem, attempt, allowed)
    rest = _Rest(tree, deadline.share(0.5), _SMALL if always else -1)
    tree.grow(deadline.share(0.7) if always else deadline, rest.suits_solver)
    if deadline.passed or (tree.finished and not always):
        return
    covers = rest.suits_solver()
    inside = replace(attempt, bound=math.inf, elsewhere=tree.dropped if covers else math.inf)
    solve_box(inside, _box(*tree.hull()) if covers else _around(np.array(problem.encode(attempt.action)), tree))
    attempt.action, attempt.value, attempt.solver_calls = inside.action, inside.value, inside.solver_calls
    tree.settle(inside.bound if covers else math.inf, inside.noise)
    if attempt.bound > attempt.value + allowed(attempt.value) + attempt.harmless_noise:
        tree.grow(deadline)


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
