"""Passes over a knapsack with ever wider lists of states, until one drops no state that could have been best."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.limits import MAX_BYTES
from gftpl_mip.oracles.methods.allocation.items import Items, Knapsack
from gftpl_mip.oracles.methods.allocation.relaxation import Relaxation, bound_by_count
from gftpl_mip.oracles.methods.allocation.states import Best, Side, advance
from gftpl_mip.processes.deadline import Deadline

WIDTHS = tuple(4**power for power in range(2, 12))
_WIDTH_TO_COUNT = 256
_WORK = 2_000_000  # states between two looks at the clock


class _Case(NamedTuple):
    """The allocations that add a choice of `items` to these shares."""

    items: Items
    shares: Ints
    profit: int


class Search:
    """`shares` earn `profit`, and no allocation earns more than `bound`."""

    def __init__(self, knapsack: Knapsack, tolerance: int = 0, widths: Sequence[int] = WIDTHS) -> None:
        self._widths, self._counted_at = list(widths), -1
        self._knapsack, self._whole = knapsack, Relaxation(knapsack.items)
        self._least_gain = max(knapsack.items.least_gain, tolerance + 1)
        self._ignored = self._least_gain - knapsack.items.least_gain
        self.shares, self.profit, self.bound = self._whole.shares, self._whole.profit, self._whole.bound

    @property
    def exhausted(self) -> bool:
        """Whether wider lists would take too much memory."""
        return not self._widths

    def run(self, deadline: Deadline, tell: Callable[[], None]) -> None:
        """`tell` is called after each pass."""
        while self._widths and self.bound >= self.profit + self._least_gain:
            dropped = 0
            for case in self._cases():
                dropped = max(dropped, self._pass(case, self._widths[0], deadline))
                if deadline.passed:
                    return
            width = self._widths.pop(0)
            self.bound = min(self.bound, max(dropped, self.profit + self._ignored))
            if width >= _WIDTH_TO_COUNT and self.profit > self._counted_at:
                self._count_bidders()
            tell()

    def _count_bidders(self) -> None:
        items, needed = self._knapsack.items, self.profit + self._least_gain
        self._counted_at = self.profit
        if self.bound >= needed and not (items.segments.divisible.any() or len(self._knapsack.ramp_starts)):
            self.bound = min(self.bound, max(bound_by_count(items, needed), self.profit + self._ignored))

    def _cases(self) -> Iterator[_Case]:
        """Everyone with options takes one; or else one of them stops inside a ramp."""
        knapsack = self._knapsack
        items, ramps, starts, profits = knapsack.items, knapsack.ramps, knapsack.ramp_starts, knapsack.ramp_profits
        everyone = np.arange(len(self.shares))
        yield _Case(items, 0 * everyone, 0)
        at_start = self._whole.loss(ramps.bidder, starts, profits)
        loss = np.minimum(at_start, self._whole.loss(ramps.bidder, starts + ramps.length, profits + ramps.gain))
        for ramp in np.argsort(loss).tolist():
            if self._whole.bound - loss[ramp] < self.profit + self._least_gain:
                return
            rest = items.without(own := everyone == ramps.bidder[ramp], int(starts[ramp]))
            segments = rest.segments.joined(ramps.only(np.array([ramp])))
            yield _Case(rest._replace(segments=segments), starts[ramp] * own, int(profits[ramp]))

    def _pass(self, case: _Case, width: int, deadline: Deadline) -> int:
        """Return the highest bound among the states that the lists had no room or time for."""
        relaxation = Relaxation(case.items)
        self._offer(case.shares + relaxation.shares, case.profit + relaxation.profit)
        if relaxation.bound < (needed := self.profit + self._least_gain - case.profit):
            return 0
        items, shares, profit = relaxation.core(needed)
        items, shares, profit = items._replace(least_gain=self._least_gain), shares + case.shares, profit + case.profit
        best = Best(0 * shares, np.array([self.profit - profit]), np.array([-profit]))
        order, front, back = items.options.heaviest_first(), Side.empty(len(shares)), Side.empty(len(shares))
        kernel = advance.for_steps(10 * len(items.options.bidder) * min(width, 2 ** min(len(order), 30)))
        while len(order) and not deadline.passed and front.bytes_held + back.bytes_held <= MAX_BYTES:
            order, front, back = kernel(items, order, front, back, best, width, _WORK)
        self._offer(shares + best.shares, profit + int(best.profit[0]))
        dropped = case.profit + relaxation.bound if len(order) else profit + int(best.dropped[0])
        return dropped if dropped >= self.profit + self._least_gain else 0

    def _offer(self, shares: Ints, profit: int) -> None:
        if profit > self.profit:
            self.shares, self.profit = shares, profit
