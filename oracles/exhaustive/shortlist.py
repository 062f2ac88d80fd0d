"""Skipping the solves that a proven bound makes needless.

The shortlist is a box of actions around the leader, all scored each round. The inner oracle is asked once for
a bound on every action outside it, and after each round the bound is raised by a ceiling on that round's
payoff. Until it overtakes the best in the box by more than the tolerance, that best is proven. A problem
with no boxes has a shortlist of one action, and the bound then covers all actions.
"""

import heapq
import math
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.grid import AnyGridProblem, Box, Choice, GridProblem, box_size, choice_at, point, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import ROUNDING, Solution
from gftpl_mip.oracles.search.moves import climb
from gftpl_mip.processes.deadline import Deadline

SHORT, LONG = 40_000, 2_000_000
"""Sizes: for scoring every round, and for scoring a batch of rounds now and then."""
_SECONDS_TO_SCORE = 0.5  # for a shortlist, from scratch, on a thousand rounds


class Outside(NamedTuple):
    """What is known of the actions outside a box."""

    bound: float
    action: Any
    value: float
    solver_calls: int
    noise: float = 0.0
    """As for a `Solution`."""


@runtime_checkable
class BoundsOutside(Protocol):
    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        """`hint` is a good action outside the box, or None. The bound may exceed the best by `slack`."""


class Shortlist(BaseOracle):
    """Wraps an exact oracle. `size` caps the shortlist.

    `only_to_batch` is for an inner oracle that must score every round anyway. A shortlist is then kept only
    where many rounds at once cost far less than each on its own.
    """

    _seen: History[Any]
    _found: Solution[Any] | None
    _box: Box | None
    _values: Floats
    """Of every choice in the box."""
    _bound: float
    """On every action that is not on the shortlist."""
    _proven: float
    """The bound as the inner oracle gave it, for the history `_proven_on`."""
    _proven_on: History[Any]
    _misses: int
    """The number of calls in a row that the shortlist could not answer."""

    def __init__(
        self, inner: BaseOracle, size: int, *, only_to_batch: bool = False, time_limit: float | None = None
    ) -> None:
        self._time_limit = time_limit
        self.name, self._inner, self._size, self._only_to_batch = inner.name, inner, size, only_to_batch
        self._problem: AnyProblem | None = None

    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        """A long shortlist can serve as the inner oracle of a short one."""
        found = self.search(problem, history, self._tolerance)
        if self._box is None:
            bound = math.inf if found.bound is None else found.bound
            return Outside(bound, found.action, found.value, found.solver_calls, found.noise)
        rest = best_outside(problem, self._box, self._values, inside)
        return rest._replace(bound=max(rest.bound, self._bound), solver_calls=found.solver_calls, noise=found.noise)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        self._tolerance = tolerance
        if problem is not self._problem:
            self._adopt(problem)
        if self._needless:
            return self._inner.search(problem, history, tolerance)
        added, removed = history.changes_since(self._seen)
        self._seen = history
        found = None if removed or self._found is None else self._carried(problem, history, added, tolerance)
        self._misses = self._misses + 1 if found is None else 0 if added else self._misses
        if found is None:
            previous, self._found = self._found, None  # so that a failure leaves nothing half updated
            found = self._refresh(problem, history, tolerance, previous)
            self._proven, self._proven_on = self._bound, history
        self._found = found
        return found

    def _adopt(self, problem: AnyProblem) -> None:
        grid = problem if isinstance(problem, GridProblem) else None
        has_boxes = grid and grid.laddered and len(grid.shape) <= grid.most_boxed_axes
        boxed = has_boxes and isinstance(self._inner, BoundsOutside)
        self._problem, self._grid = problem, grid if boxed else None
        self._needless = self._only_to_batch and not (self._grid and _batches_pay(self._grid, self._size))
        self._seen, self._found, self._box, self._misses = History(), None, None, 0

    def _carried(
        self, problem: AnyProblem, history: History[Any], added: History[Any], tolerance: float
    ) -> Solution[Any] | None:
        """The shortlist's best, if the bound still proves it good enough."""
        assert self._found is not None
        previous, self._found = self._found, None
        if self._grid and self._box:
            self._values += self._grid.tabulate(self._box, added)
            action, value = self._best(self._grid, self._box)
        else:
            action, value = previous.action, previous.value + problem.value(previous.action, added)
        self._found = found = replace(previous, action=action, value=value, solver_calls=0)
        enough = value + tolerance + found.noise + ROUNDING * abs(value)
        self._bound += problem.upper_bound(added) if added else 0.0
        if self._proven <= enough < self._bound:  # a bound on many rounds at once is tighter than their sum
            since, _ = history.changes_since(self._proven_on)
            self._bound = min(self._bound, self._proven + problem.upper_bound(since))
        return replace(found, bound=self._bound_on_all(value)) if self._bound <= enough else None

    def _refresh(
        self, problem: AnyProblem, history: History[Any], tolerance: float, previous: Solution[Any] | None
    ) -> Solution[Any]:
        # Where no list outlives a round, a plain solve is cheaper. Try again at ever longer intervals.
        worth_a_list = self._misses < 4 or self._misses.bit_count() == 1 or self._misses % 32 == 0
        if self._grid and previous and worth_a_list:
            return self._recentre(self._grid, history, tolerance, previous)
        found = self._inner.search(problem, history, tolerance)
        self._box, self._bound = None, math.inf if found.bound is None else found.bound
        return found

    def _recentre(
        self, problem: AnyGridProblem, history: History[Any], tolerance: float, previous: Solution[Any]
    ) -> Solution[Any]:
        assert isinstance(self._inner, BoundsOutside)
        centre = problem.encode(climb(problem, history, previous.action, Deadline(self._time_limit).share(0.25)))
        self._box, hint = _box_around(problem, history, centre, self._size)
        self._values = problem.tabulate(self._box, history)
        action, value = self._best(problem, self._box)
        lead = value - problem.value(hint, history) if hint is not None else 0.0
        rest = self._inner.outside(problem, history, self._box, hint, max(lead / 2, tolerance))
        calls = rest.solver_calls
        enough = max(value, rest.value) + tolerance + rest.noise + ROUNDING * abs(value)
        if rest.bound > enough and lead / 2 > tolerance:
            rest = self._inner.outside(problem, history, self._box, rest.action, tolerance)
            calls += rest.solver_calls
        self._bound = rest.bound
        if rest.value > value:
            action, value, self._box = rest.action, rest.value, None
        found = replace(previous, action=action, value=value, solver_calls=calls, noise=rest.noise, negligible=0.0)
        return replace(found, bound=self._bound_on_all(value))

    def _bound_on_all(self, value: float) -> float:
        """The shortlist's leader is the first of a tie, which need not be the highest to the last digit."""
        return max(value, self._bound, float(self._values.max()) if self._box else value)

    def _best(self, problem: AnyGridProblem, box: Box) -> tuple[Any, float]:
        best = first_best(self._values)
        return problem.decode(choice_at(box, best)), float(self._values[best])


def best_outside(problem: AnyGridProblem, box: Box, values: Floats, inside: Box) -> Outside:
    """From the values of every choice in `box`."""
    rest, free = values.copy(), [axis for axis, options in enumerate(box) if len(options) > 1]
    overlap = [
        (max(own.start, one.start) - own.start, min(own.stop, one.stop) - own.start)
        for own, one in zip(box, inside, strict=True)
    ]
    if all(first < last for first, last in overlap):
        rest.reshape([len(box[axis]) for axis in free])[tuple(slice(*overlap[axis]) for axis in free)] = -np.inf
    best = first_best(rest)
    return Outside(float(rest.max()), problem.decode(choice_at(box, best)), float(rest[best]), 0)


def _batches_pay(problem: AnyGridProblem, size: int) -> bool:
    one, thousand = (problem.tabulation_seconds(problem.box, History(), rounds) for rounds in (1, 1000))
    return rough_size(problem.box) > 4 * size and thousand < 100 * one


def _box_around(problem: AnyGridProblem, history: History[Any], centre: Choice, size: int) -> tuple[Box, Any]:
    """Widen towards the cheapest single move left out. Return the box, and that move if it is allowed."""
    losses = problem.move_losses(centre, history)
    box, most = list(point(centre)), min(size, rough_size(problem.box) / 2)  # the solver keeps a real part

    def left_out(axis: int) -> list[tuple[float, int, int]]:
        rest = losses[axis].copy()
        rest[box[axis].start : box[axis].stop] = np.inf
        return [(float(rest.min()), axis, int(rest.argmin()))] if np.isfinite(rest.min()) else []

    moves = sorted(move for axis in range(len(box)) for move in left_out(axis))
    while moves:
        _, axis, option = heapq.heappop(moves)
        old = box[axis]
        box[axis] = range(old.start - (option < old.start), old.stop + (option >= old.stop))
        if box_size(tuple(box)) > most or problem.tabulation_seconds(tuple(box), history, 1000) > _SECONDS_TO_SCORE:
            box[axis] = old
            moved = [*centre[:axis], option, *centre[axis + 1 :]]
            return tuple(box), problem.decode(moved) if problem.allowed(np.array([moved]))[0] else None
        for move in left_out(axis):
            heapq.heappush(moves, move)
    return tuple(box), None
