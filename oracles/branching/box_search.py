"""Branch and bound on boxes of choices, each bounded by passes over the log."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.branching.boxes import Node, Visit, visit
from gftpl_mip.oracles.branching.relaxation import Relaxation, Start
from gftpl_mip.oracles.branching.tree import Children, Tree
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.processes.deadline import Deadline

_LARGEST_BATCH = 16
_SCORE_EVERY, _SHAKEN = 4, 0.35
_BYTES_FOR_STARTS = 800_000_000
_NOISE = 1e-7  # of the value, as for a solver


class _Found(NamedTuple):
    error: float = 0.0
    choice: Ints | None = None
    value: float = -math.inf


class BoxSearch:
    """Improves an `Attempt` that already has an action. It visits the boxes with the highest bounds first."""

    def __init__(self, relaxation: Relaxation, attempt: Attempt, allowed: Callable[[float], float]) -> None:
        self.relaxation, self._problem, self._attempt, self._allowed = relaxation, relaxation.problem, attempt, allowed
        self.tree = Tree(np.array([Node(*box_ends(self._problem.box))]))
        self._first_start: Start | None = None
        self._error = 0.0

    def hull(self) -> tuple[Ints, Ints]:
        """The ends of the smallest box around the best choice and all open boxes."""
        best, nodes = np.array(self._problem.encode(self._attempt.action)), self.tree.nodes[self.tree.open]
        lowest = np.min([best, *(node.lowest for node in nodes)], axis=0)
        return lowest, np.max([best, *(node.highest for node in nodes)], axis=0)

    def grow(self, deadline: Deadline, until: Callable[[], bool] = lambda: False) -> None:
        """Until no box is open, the deadline has passed or `until()` holds after a batch."""
        while not (self.tree.finished or deadline.passed):
            self._visit_batch(deadline)
            self.settle(self.tree.open_bound)
            if deadline.attempt(until):
                break

    def settle(self, open_bound: float, noise: float = 0.0) -> None:
        """Give the attempt the bound that follows from this one for the open boxes."""
        attempt = self._attempt
        bound = max(attempt.value, min(attempt.bound, max(open_bound, self.tree.dropped)))
        closed = attempt.grain.closes(attempt.value, bound)
        noise = max(noise, attempt.noise, self._noise + 2 * self._error)
        attempt.bound, attempt.noise = (attempt.value, 0.0) if closed else (bound, noise)
        report(self._problem, attempt.history, bound=attempt.bound)

    @property
    def _noise(self) -> float:
        return min(_NOISE * self._attempt.value, self._attempt.grain.negligible / 2)

    @property
    def _cutoff(self) -> float:
        attempt = self._attempt
        return attempt.value + max(self._allowed(attempt.value), 0.8 * attempt.grain.step, self._noise)

    def _visit_batch(self, deadline: Deadline) -> None:
        attempt, tree = self._attempt, self.tree
        batch = list(tree.highest(min(2 + tree.visited // 16, _LARGEST_BATCH))[:, None])
        work = partial(self._visit, self._cutoff, deadline)
        for error, choice, value in tree.grow(batch, work, threads=self.relaxation.suits_threads):
            self._error = max(self._error, error)
            if choice is not None and value >= attempt.value - summing_error(attempt.value, len(attempt.history)):
                attempt.offer(self._problem.decode(choice.tolist()))
        tree.close(self._cutoff)
        self._spare_memory()

    def _visit(self, cutoff: float, deadline: Deadline, number: int, places: Ints) -> Children[_Found]:
        """A node that there is no time for stays as it is."""
        tree = self.tree
        nodes, bounds = tree.nodes[places], tree.bounds[places]
        with deadline.enforced():
            if not tree.abandoned:
                seen = visit(self.relaxation, nodes[0], cutoff, lambda: deadline.passed or tree.abandoned)
                children = np.array([child for child, _ in seen.children], dtype=object)
                lowered = np.minimum(bounds[0], [bound for _, bound in seen.children])
                scored = deadline.attempt(self._scored, seen, number, deadline)
                if scored or seen.children:
                    return Children(children, lowered, seen.dropped, _Found(seen.error, *scored or ()))
        return Children(nodes, bounds, -math.inf, _Found())

    def _scored(self, seen: Visit, number: int, deadline: Deadline) -> tuple[Ints | None, float]:
        """Most choices from the middle of a search are not worth scoring. Ever fewer boxes also get a fresh climb."""
        if seen.children and number and math.isqrt(number) ** 2 == number:
            return self.relaxation.climbed(self._shaken(seen.children[0][0], number), deadline)
        if seen.choice is None or (seen.children and number % _SCORE_EVERY):
            return None, -math.inf
        if (value := self.relaxation.value(seen.choice)) > self._attempt.value or not number:
            return self.relaxation.climbed(seen.choice, deadline)
        return seen.choice, value

    def _shaken(self, node: Node, number: int) -> Ints:
        """First the box's lowest options; later the best choice, with some options drawn from the box's mix."""
        if number == 1 or node.start is None:
            return node.lowest
        redrawn, chances = np.random.default_rng(number).random((2, len(node.lowest)))
        drawn = (node.start.at_most >= chances[:, None]).argmax(axis=1)
        return np.where(redrawn < _SHAKEN, drawn, self._problem.encode(self._attempt.action))

    def _spare_memory(self) -> None:
        """The boxes that come last give up their starts for the root's."""
        tree = self.tree
        if len(places := tree.open) and (first := self._first_start or tree.nodes[places[0]].start):
            self._first_start, too_many = first, len(places) - _BYTES_FOR_STARTS // first.nbytes
            for node in tree.nodes[tree.highest(too_many, reverse=True)] if too_many > 0 else ():
                node.start = first
