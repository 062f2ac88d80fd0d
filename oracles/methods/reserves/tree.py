"""Branch and bound for reserves, on boxes of prices that are bounded by passes over the log."""

import heapq
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.compiling.kernel import usable_cores
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.methods.reserves.ascent import Mix
from gftpl_mip.oracles.methods.reserves.blocks import blocks_of
from gftpl_mip.oracles.methods.reserves.moves import climb_together, earned
from gftpl_mip.oracles.methods.reserves.nodes import Node, Visit, visit
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.processes.deadline import Deadline

_LARGEST_BATCH = 16
_AUCTIONS_FOR_THREADS = 4000  # with fewer, a pass is over so soon that threads only wait for the interpreter
_SCORE_EVERY, _SHAKEN = 4, 0.35
_BYTES_FOR_STARTS = 400_000_000
_NOISE = 1e-7  # of the value, as for a solver


class Tree:
    """Improves an `Attempt` that already has an action. It visits the boxes with the highest bounds first.

    Boxes are visited in batches that do not depend on the number of cores, so neither does the answer.
    """

    def __init__(self, problem: Reserves, attempt: Attempt, allowed: Callable[[float], float]) -> None:
        self._problem, self._attempt, self._allowed = problem, attempt, allowed
        self.log, self._arrivals = blocks_of(problem, attempt.history), itertools.count()
        self._open = [(-math.inf, -1, Node(math.inf, *box_ends(problem.box)))]
        self._first_start: Mix | None = None
        self._error, self._abandoned = 0.0, False
        self.visited = 0
        self.dropped = -math.inf
        """A bound on every choice outside the open boxes that may beat the attempt's."""

    @property
    def finished(self) -> bool:
        return not self._open

    @property
    def open_boxes(self) -> int:
        return len(self._open)

    def hull(self) -> tuple[Ints, Ints]:
        """The ends of the smallest box around the best choice and all open boxes."""
        best, nodes = np.array(self._problem.encode(self._attempt.action)), [node for *_, node in self._open]
        lowest = np.min([best, *(node.lowest for node in nodes)], axis=0)
        return lowest, np.max([best, *(node.highest for node in nodes)], axis=0)

    def grow(self, deadline: Deadline, until: Callable[[], bool] = lambda: False) -> None:
        """Until no box is open, the deadline has passed or `until()` holds after a batch."""
        cores = usable_cores() if len(self._attempt.history) >= _AUCTIONS_FOR_THREADS else 1
        with ThreadPoolExecutor(min(cores, _LARGEST_BATCH)) as pool:
            try:
                while self._open and not deadline.passed:
                    self._visit_batch(pool if cores > 1 and self.visited else None, deadline)
                    self.settle(-self._open[0][0] if self._open else -math.inf)
                    if until():
                        break
            except BaseException:
                self._abandoned = True  # so that Ctrl-C need not wait for the other threads' boxes
                raise

    def settle(self, open_bound: float, noise: float = 0.0) -> None:
        """Give the attempt the bound that follows from this one for the open boxes."""
        attempt = self._attempt
        bound = max(attempt.value, min(attempt.bound, max(open_bound, self.dropped)))
        closed = attempt.grain.closes(attempt.value, bound)
        noise = max(noise, attempt.noise, self._noise + 2 * self._error)
        attempt.bound, attempt.noise = (attempt.value, 0.0) if closed else (bound, noise)
        report(self._problem, attempt.history, bound=attempt.bound)

    @property
    def _noise(self) -> float:
        return min(_NOISE * self._attempt.value, self._attempt.grain.negligible / 2)

    def _visit_batch(self, pool: ThreadPoolExecutor | None, deadline: Deadline) -> None:
        attempt = self._attempt
        cutoff = attempt.value + max(self._allowed(attempt.value), 0.8 * attempt.grain.step, self._noise)
        size = min(len(self._open), 2 + self.visited // 16, _LARGEST_BATCH)
        batch = [heapq.heappop(self._open)[2] for _ in range(size)]

        def work(node: Node, number: int) -> tuple[Visit, float]:
            with deadline.enforced():
                if not self._abandoned:
                    found = visit(self.log, node, cutoff, lambda: deadline.passed or self._abandoned)
                    return self._scored(found, number, deadline)
            return Visit([node], -math.inf, 0.0), -math.inf

        numbers = range(self.visited, self.visited + size)
        for found, value in list((pool.map if pool else map)(work, batch, numbers)):
            self._take(found, value)
        self.visited += size

    def _scored(self, found: Visit, number: int, deadline: Deadline) -> tuple[Visit, float]:
        """Most choices from the middle of a search are not worth scoring. Ever fewer boxes also get a fresh climb."""
        problem, history = self._problem, self._attempt.history
        if found.children and number and math.isqrt(number) ** 2 == number:
            choice, value = climb_together(problem, history, self._shaken(found.children[0], number), deadline)
        elif found.choice is None or (found.children and number % _SCORE_EVERY):
            return found, -math.inf
        elif (value := earned(problem, history, choice := found.choice)) > self._attempt.value or not number:
            choice, value = climb_together(problem, history, choice, deadline)
        return found._replace(choice=choice), value

    def _shaken(self, node: Node, number: int) -> Ints:
        """First the box's lowest prices; later the best choice, with some prices drawn from the box's mix."""
        if number == 1 or node.start is None:
            return node.lowest
        redrawn, chances = np.random.default_rng(number).random((2, len(node.lowest)))
        drawn = (node.start.at_most >= chances[:, None]).argmax(axis=1)
        return np.where(redrawn < _SHAKEN, drawn, self._problem.encode(self._attempt.action))

    def _take(self, found: Visit, value: float) -> None:
        attempt = self._attempt
        if found.choice is not None and value >= attempt.value - summing_error(attempt.value, len(attempt.history)):
            attempt.offer(self._problem.decode(found.choice.tolist()))
        self.dropped, self._error = max(self.dropped, found.dropped), max(self._error, found.error)
        crowded = len(self._open) * self.log.lists.prices.nbytes > _BYTES_FOR_STARTS
        for child in found.children:
            self._first_start = self._first_start or child.start
            kept = child._replace(start=self._first_start) if crowded else child
            heapq.heappush(self._open, (-child.bound, next(self._arrivals), kept))
