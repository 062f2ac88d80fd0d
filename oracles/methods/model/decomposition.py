"""Solving a model round by round, where its actions can be listed: the integer L-shaped method with a table as master.

Each distinct piece of recourse keeps a bound on its value for every action. The action with the highest total is looked
at more closely: first by each piece's relaxation, whose cut lowers the bounds of other actions too, and then
exactly. Once the highest total is exact, that action is the best. The bounds do not depend on the weights, so a
learner keeps them from round to round.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.grid import choices_at, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.progress import report
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.model.cuts import INFEASIBLE, MANY, cuts_at, quick_first_cuts
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.duals import Cut
from gftpl_mip.problems.model.pieces import Axes, Piece
from gftpl_mip.problems.model.recourse import Recourse, list_all, settle
from gftpl_mip.processes.deadline import Deadline, checkpoint

_MOST_CHOICES, _MOST_ACTIONS, _MOST_BOUNDS = 2**22, 2**17, 50_000_000
_SMALL_MODEL = 2_000  # nonzeros, up to which a solver is quick on the joined rounds
_MOST_RELAXED, _MOST_EXACT = 2_000, 100  # actions in one solve. With more, the cuts are too weak to pay.
_PADDING, _NOISE = 1e-13, 1e-10
_UNSEEN, _RELAXED, _EXACT = 0, 1, 2
_FIRST_RUN, _LONGEST_RUN = (32, 4), (512, 128)  # of pieces that are relaxed at once, and that are solved


class _View(NamedTuple):
    """The listed actions, as a piece sees them that depends on only some of the decisions."""

    points: Floats
    """The distinct values of those decisions, one a row."""
    point_of: Ints
    """For each action."""


class _Bounds:
    """On one piece's value, at each point of its view."""

    def __init__(self, recourse: Recourse, view: _View, first: Cut) -> None:
        self._recourse, (self._points, self.point_of) = recourse, view
        self.values = self._along(first)
        self.depth = np.full(len(self.values), _UNSEEN, dtype=np.int8)
        """How closely each point has been looked at."""
        self.solves = 0
        if recourse.listing:
            numbers = recourse.numbers(self._points.astype(np.int64))
            relaxed, settled = _padded(recourse.listing.bounds[numbers]), recourse.listing.settled[numbers]
            self.depth[relaxed < np.inf], self.depth[settled] = _RELAXED, _EXACT
            self.values = np.where(relaxed < np.inf, relaxed, self.values)

    def value_at(self, action: int) -> float:
        return float(self.values[self.point_of[action]])

    def depth_at(self, action: int) -> int:
        return int(self.depth[self.point_of[action]])

    def decided(self, action: int) -> tuple[Recourse, Ints]:
        return self._recourse, self._points[self.point_of[action]].astype(np.int64)

    def take_exact(self, action: int) -> None:
        at, (recourse, decided) = self.point_of[action], self.decided(action)
        self.values[at], self.depth[at] = _padded(recourse.worth(decided).bound), _EXACT

    def take_relaxed(self, action: int, cut: Cut | None) -> None:
        """With no cut, the relaxation has no optimum there."""
        if cut:
            np.minimum(self.values, self._along(cut), out=self.values, where=self.depth < _EXACT)
        else:
            cut = self._recourse.feasibility_cut_at(self.decided(action)[1])
            self.values[cut.constant + self._points @ cut.slope < INFEASIBLE] = -np.inf
        self.depth[self.point_of[action]] = _RELAXED

    def _along(self, cut: Cut) -> Floats:
        return np.asarray(_padded(cut.constant + self._points @ cut.slope))


def _padded(bounds: Any) -> Any:
    """So that their sums are bounds too, however they cancel."""
    return bounds * (1 + _PADDING * np.sign(bounds))


class _Master:
    """A problem's allowed actions, and the bounds found so far."""

    def __init__(self, problem: ModelProblem) -> None:
        self.numbers = np.flatnonzero(problem.tables.allowed(problem.box))
        listed = choices_at(problem.box, self.numbers[:_MOST_ACTIONS])
        self.actions = listed + problem.decisions.origin
        self.leader: int | None = None
        """The last solve's answer."""
        self._bounds: dict[Piece, _Bounds] = {}
        self._views: dict[Axes, _View] = {}

    def has_room(self, pieces: Iterable[Piece]) -> bool:
        points = (min(len(self.numbers), math.prod(recourse.shape)) for recourse, _ in pieces)
        return len(self.numbers) <= _MOST_ACTIONS and sum(points) <= _MOST_BOUNDS

    def weighted_bounds(self, problem: ModelProblem, history: History[Any]) -> list[tuple[float, _Bounds]]:
        totals = problem.totals(history)
        if new := [piece for piece in totals.pieces if piece not in self._bounds]:
            if not self.has_room([*self._bounds, *new]):
                self._bounds = {piece: own for piece, own in self._bounds.items() if piece in totals.pieces}
            list_all(piece.recourse for piece in new)
            for piece, first in zip(totals.pieces, quick_first_cuts(problem.decisions, totals), strict=True):
                if piece not in self._bounds:
                    self._bounds[piece] = _Bounds(piece.recourse, self._view(piece), first)
        for piece in totals.pieces:
            if piece.recourse.in_doubt:  # this solve may have more time for it
                np.minimum(self._bounds[piece].depth, _RELAXED, out=self._bounds[piece].depth)
        return [(weight, self._bounds[piece]) for piece, weight in totals.pieces.items()]

    def _view(self, piece: Piece) -> _View:
        if piece.linked not in self._views:
            own = piece.own(self.actions)
            _, first, point_of = np.unique(piece.recourse.numbers(own), return_index=True, return_inverse=True)
            self._views[piece.linked] = _View(own[first].astype(float), point_of)
        return self._views[piece.linked]


_masters: WeakKeyDictionary[ModelProblem, _Master] = WeakKeyDictionary()


def suits_a_table(problem: ModelProblem, history: History[Any], *, learning: bool) -> bool:
    pieces = problem.totals(history).pieces
    if not pieces or rough_size(problem.box) > _MOST_CHOICES or not _pays(problem, history, learning):
        return False
    if problem not in _masters:
        _masters[problem] = _Master(problem)
    return _masters[problem].has_room(pieces)


def decomposed(problem: ModelProblem, attempt: Attempt, deadline: Deadline, tolerance: float) -> Solution[Any] | None:
    """The proven answer. Otherwise None, and `attempt` keeps what was found."""
    search = _Search(problem, attempt, _masters[problem])
    if not deadline.attempt(search.run, tolerance):
        search.offer_favourite()
        return None
    found = scored(problem, attempt.history, attempt.action, attempt.bound, attempt.noise)
    return replace(found, oracle="decomposition", solver_calls=min(1, search.solves))


def _pays(problem: ModelProblem, history: History[Any], learning: bool) -> bool:
    """A solver takes in its stride any number of small pieces that have one decision and no other integer."""
    recourses = [piece.recourse for piece in problem.totals(history).pieces]
    if learning or not all(one.is_plain for one in recourses):
        return True
    hard = [one.linear for one in recourses if not one.is_small or one.linear.integer.sum() > 1]
    return len(hard) > 1 and sum(model.matrix.nnz for model in hard) > _SMALL_MODEL


class _Search:
    """One solve. Actions are known by their position in the master's list."""

    def __init__(self, problem: ModelProblem, attempt: Attempt, master: _Master) -> None:
        self._problem, self._attempt, self._master = problem, attempt, master
        self._totals = problem.totals(attempt.history)
        self._relaxed: list[int] = []
        """The actions that every piece has relaxed. The best of them is what the others must beat."""
        self._favourite: int | None = None
        self.solves = 0
        costs = (weight * one.dearest for (one, _), weight in self._totals.pieces.items())
        self._cost_noise = _NOISE * (self._totals.size + 2 * sum(costs))

    def run(self, tolerance: float) -> bool:
        """Return whether the attempt is now proven."""
        problem, attempt, master = self._problem, self._attempt, self._master
        self._weighted = master.weighted_bounds(problem, attempt.history)
        self._linear = _padded(problem.tables.earnings(problem.box, self._totals)[master.numbers])
        if master.leader is not None:
            self._look_closer(master.leader, _UNSEEN, math.inf)
        looked_at: tuple[set[int], ...] = set(), set()
        while len(looked_at[_UNSEEN]) <= _MOST_RELAXED and len(looked_at[_RELAXED]) <= _MOST_EXACT:
            checkpoint()
            bounds = self._total_bounds()
            if (highest := float(bounds.max(initial=-math.inf))) == -math.inf:
                raise problem.infeasibility(attempt.history)
            if not math.isfinite(highest):  # some round is unbounded or infeasible, and scoring it will say which
                return False
            top = int(bounds.argmax())
            depth = min(own.depth_at(top) for _, own in self._weighted)
            self._favourite = top if depth > _UNSEEN else max(self._relaxed, key=bounds.item, default=None)
            runner_up = float(np.delete(bounds, top).max(initial=-math.inf))
            if depth == _EXACT:
                self._conclude(top, runner_up, tolerance)
                return True
            if self._proves(highest, top, tolerance):
                return True
            looked_at[depth].add(top)
            rival = runner_up if depth == _RELAXED else bounds[self._relaxed].max(initial=-math.inf)
            self._look_closer(top, depth, highest - rival)
        return False

    def _total_bounds(self) -> Floats:
        """For each action. The pieces that share a view are added up on its points, which may be far fewer."""
        of_views: dict[int, tuple[Ints, Floats]] = {}
        for weight, own in self._weighted:
            _, total = of_views.get(id(own.point_of), (None, 0.0))
            of_views[id(own.point_of)] = own.point_of, total + weight * own.values
        return np.asarray(sum((total[point_of] for point_of, total in of_views.values()), self._linear))

    def offer_favourite(self) -> None:
        if self._favourite is not None:
            self._master.leader, problem = self._favourite, self._problem
            decided = self._master.actions[self._favourite]
            self._attempt.offer(problem.decode((decided - problem.decisions.origin).tolist()))

    def _conclude(self, top: int, runner_up: float, tolerance: float) -> None:
        """The action with the highest bound has been scored. Where that left a doubt, its bound stands."""
        self.offer_favourite()
        choice = self._master.actions[top] - self._problem.decisions.origin
        value, bound = self._problem.worth(choice, self._attempt.history)
        self._proves(max(runner_up, bound) if bound > value else runner_up, top, tolerance)

    def _proves(self, bound: float, top: int, tolerance: float) -> bool:
        """Take a bound on the actions not yet offered. Cuts allow for rounding, so a mere tie need not be scored."""
        attempt = self._attempt
        size = float(abs(self._linear[top]) + sum(weight * abs(own.value_at(top)) for weight, own in self._weighted))
        attempt.bound = max(attempt.value, bound + summing_error(size, len(self._weighted)))
        attempt.noise, lead = _NOISE * size + self._cost_noise, attempt.bound - attempt.value
        report(attempt.problem, attempt.history, bound=attempt.bound)
        if 0 < lead <= attempt.noise and attempt.grain.closes(attempt.value, attempt.bound):
            attempt.bound = attempt.value
            return True
        return lead <= tolerance or (lead <= attempt.noise and lead <= attempt.harmless_noise)

    def _look_closer(self, at: int, depth: int, lead: float) -> None:
        """Only until the action has lost its lead. The pieces that have had fewest solves go first, in growing runs."""
        waiting = [(weight, own) for weight, own in self._weighted if own.depth_at(at) == depth]
        waiting.sort(key=lambda pair: pair[1].solves / pair[0])
        count = 1 if len(waiting) < MANY else _FIRST_RUN[depth]
        while run := waiting[:count]:
            before = [own.value_at(at) for _, own in run]
            self._tighten([own for _, own in run], at, depth)
            lead -= sum(weight * (was - own.value_at(at)) for (weight, own), was in zip(run, before, strict=True))
            if lead < 0 or any(own.value_at(at) == -math.inf for _, own in run):
                return
            waiting, count = waiting[count:], min(2 * count, _LONGEST_RUN[depth]) if count > 1 else 1
        if depth == _UNSEEN:
            self._relaxed.append(at)

    def _tighten(self, run: list[_Bounds], at: int, depth: int) -> None:
        """Look one step closer at an action."""
        unknown = {own: asked for own in run if not (asked := own.decided(at))[0].is_known(asked[1])}
        for own in unknown:
            own.solves += 1
        self.solves += len(unknown)
        if depth == _RELAXED:
            settle(unknown.values())
        else:
            for own, cut in zip(unknown, cuts_at(list(unknown.values())), strict=True):
                own.take_relaxed(at, cut)
        for own in run:
            if depth == _RELAXED or own not in unknown:
                own.take_exact(at)
