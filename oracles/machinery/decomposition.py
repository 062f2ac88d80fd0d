"""Solving a model round by round, where its actions can be listed: the integer L-shaped method with a table as master.

Each distinct recourse keeps a bound on its value for every action. The action with the highest total is looked at
more closely: first by each recourse's relaxation, whose cut lowers the bounds of other actions too, and then
exactly. Once the highest total is exact, that action is the best. The bounds do not depend on the weights, so a
learner keeps them from round to round.
"""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.deadline import Deadline, checkpoint
from gftpl_mip.core.grid import choices_at, rough_size
from gftpl_mip.core.history import History
from gftpl_mip.core.precision import summing_error
from gftpl_mip.core.progress import report
from gftpl_mip.core.solution import Solution
from gftpl_mip.oracles.machinery.program_solver import Attempt
from gftpl_mip.oracles.machinery.verdict import scored
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.linear import Cut
from gftpl_mip.problems.model.recourse import Recourse

_MOST_CHOICES, _MOST_ACTIONS, _MOST_BOUNDS = 2**22, 2**17, 50_000_000
_SMALL_MODEL = 2_000  # nonzeros, up to which a solver is quick on the joined rounds
_MOST_RELAXED, _MOST_EXACT = 2_000, 100  # actions in one solve. With more, the cuts are too weak to pay.
_NOISE, _INFEASIBLE = 1e-10, -1e-6
_UNSEEN, _RELAXED, _EXACT = 0, 1, 2


class _Bounds:
    """On one recourse's value, for every listed action."""

    def __init__(self, recourse: Recourse, actions: Floats, first: Cut) -> None:
        self._recourse, self._actions = recourse, actions
        self.values = first.constant + actions @ first.slope
        self.depth = np.full(len(actions), _UNSEEN, dtype=np.int8)
        """How closely each action has been looked at."""

    def tighten(self, at: int) -> bool:
        """Look one step closer at an action. Return whether that took a solve."""
        recourse, decided = self._recourse, self._actions[at].astype(np.int64)
        if (is_known := recourse.is_known(decided)) or self.depth[at] == _RELAXED:
            alike = self._alike(decided) if len(recourse.linked) < len(decided) else at
            self.values[alike], self.depth[alike] = recourse.value(decided), _EXACT
            return not is_known
        if cut := recourse.cut_at(decided):
            np.minimum(
                self.values, cut.constant + self._actions @ cut.slope, out=self.values, where=self.depth < _EXACT
            )
        else:
            cut = recourse.feasibility_cut_at(decided)
            self.values[cut.constant + self._actions @ cut.slope < _INFEASIBLE] = -np.inf
        self.depth[at] = _RELAXED
        return True

    def _alike(self, decided: Ints) -> Any:
        linked = self._recourse.linked
        return (self._actions[:, linked] == decided[linked]).all(axis=1)


class _Master:
    """A problem's allowed actions, and the bounds found so far."""

    def __init__(self, problem: ModelProblem) -> None:
        self.numbers = np.flatnonzero(problem.tables.allowed(problem.box))
        listed = choices_at(problem.box, self.numbers[:_MOST_ACTIONS])
        self.actions = (listed + problem.decisions.lower).astype(float)
        self.bounds: dict[Recourse, _Bounds] = {}
        self.solves = 0

    def has_room(self, recourses: int) -> bool:
        return len(self.numbers) <= _MOST_ACTIONS and len(self.numbers) * recourses <= _MOST_BOUNDS

    def weighted_bounds(self, problem: ModelProblem, history: History[Any]) -> list[tuple[float, _Bounds]]:
        totals = problem.totals(history)
        if not self.has_room(len(self.bounds.keys() | totals.recourses.keys())):
            self.bounds = {recourse: own for recourse, own in self.bounds.items() if recourse in totals.recourses}
        for recourse in totals.recourses:
            if recourse not in self.bounds:
                first = recourse.first_cut(problem.decisions.rules, totals.gains / totals.weight)
                self.bounds[recourse] = _Bounds(recourse, self.actions, first)
        return [(weight, self.bounds[recourse]) for recourse, weight in totals.recourses.items()]


_masters: WeakKeyDictionary[ModelProblem, _Master] = WeakKeyDictionary()


def decomposed(attempt: Attempt, deadline: Deadline, tolerance: float, *, learning: bool) -> Solution[Any] | None:
    """The proven answer, where this method applies and pays. Otherwise None, and `attempt` keeps what was found."""
    problem, history = attempt.problem, attempt.history
    if not (isinstance(problem, ModelProblem) and _pays(problem, history, learning)):
        return None
    if problem not in _masters:
        _masters[problem] = _Master(problem)
    if not _masters[problem].has_room(len(problem.totals(history).recourses)):
        return None
    master, solves = _masters[problem], _masters[problem].solves
    if not deadline.attempt(_search, problem, attempt, master, tolerance):
        return None
    found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
    return replace(found, oracle="decomposition", solver_calls=int(master.solves > solves))


def _pays(problem: ModelProblem, history: History[Any], learning: bool) -> bool:
    recourses = problem.totals(history).recourses
    if not recourses or rough_size(problem.box) > _MOST_CHOICES:
        return False
    return learning or (len(recourses) > 1 and sum(one.linear.matrix.nnz for one in recourses) > _SMALL_MODEL)


def _search(problem: ModelProblem, attempt: Attempt, master: _Master, tolerance: float) -> bool:
    history, totals = attempt.history, problem.totals(attempt.history)
    weighted = sorted(master.weighted_bounds(problem, history), key=lambda pair: -pair[0])
    linear = problem.tables.earnings(problem.box, totals)[master.numbers]
    looked_at: tuple[set[int], ...] = set(), set()
    while len(looked_at[_UNSEEN]) <= _MOST_RELAXED and len(looked_at[_RELAXED]) <= _MOST_EXACT:
        checkpoint()
        bounds = sum((weight * own.values for weight, own in weighted), linear)
        if (highest := float(bounds.max(initial=-math.inf))) == -math.inf:
            raise problem.infeasibility(history)
        if not math.isfinite(highest):  # some round is unbounded or infeasible, and scoring it will say which
            return False
        top = int(bounds.argmax())
        size = totals.size + sum(weight * abs(own.values[top]) for weight, own in weighted)
        error, runner_up = summing_error(size, len(weighted)), float(np.delete(bounds, top).max(initial=-math.inf))
        depth = min(int(own.depth[top]) for _, own in weighted)
        if depth == _EXACT:
            attempt.offer(problem.decode((master.actions[top].astype(np.int64) - problem.decisions.lower).tolist()))
        attempt.bound = float(max(attempt.value, (runner_up if depth == _EXACT else highest) + error))
        attempt.noise = float(_NOISE * size)
        if _is_settled(attempt, tolerance) or depth == _EXACT:
            return True
        report(problem, history, bound=attempt.bound)
        looked_at[depth].add(top)
        master.solves += _look_closer(weighted, top, depth, highest - runner_up)
    return False


def _is_settled(attempt: Attempt, tolerance: float) -> bool:
    """Cuts carry an allowance for rounding, so an action that only ties with the best need not be scored."""
    lead = attempt.bound - attempt.value
    if 0 < lead <= attempt.noise and attempt.grain.closes(attempt.value, attempt.bound):
        attempt.bound = attempt.value
        return True
    return lead <= tolerance or (lead <= attempt.noise and lead <= attempt.harmless_noise)


def _look_closer(weighted: list[tuple[float, _Bounds]], at: int, depth: int, lead: float) -> int:
    """Only until the action has lost its lead. Return the number of solves."""
    solves = 0
    for weight, own in weighted:
        if own.depth[at] == depth:
            before = own.values[at]
            solves += own.tighten(at)
            if own.values[at] == -math.inf or (lead := lead - weight * (before - own.values[at])) < 0:
                break
    return solves
