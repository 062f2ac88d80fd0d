"""Linear functions of the decisions, on every choice in a box at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.game.grid import Box, box_ends, box_size
from gftpl_mip.problems.model.bonus import Bits
from gftpl_mip.problems.model.decisions import Decisions, holds, kept_rows
from gftpl_mip.problems.model.totals import Totals
from gftpl_mip.processes.deadline import checkpoint

_REMEMBERED = 4


class Tables:
    def __init__(self, decisions: Decisions, bits: Bits) -> None:
        self._decisions, self._bits = decisions, bits
        self._allowed: dict[Box, Bools] = {}

    def earnings(self, box: Box, totals: Totals) -> Floats:
        """Each choice's value, recourse apart."""
        coarse, fine = (self._earnings(box, terms) for terms in totals.parts)
        return coarse + fine

    def _earnings(self, box: Box, terms: Floats) -> Floats:
        bits, first = self._bits, box_ends(box)[0]
        gains, bonuses = terms[1 : 1 + len(box)], terms[1 + len(box) :]
        at_first = terms[0] + (first + self._decisions.origin) @ gains + bits.of(first) @ bonuses
        more = []
        for axis, options in _free(box):
            digits = options[:, None] >> bits.places[bits.axes == axis] & 1
            own = (options - options[0]) * gains[axis] + digits @ bonuses[bits.axes == axis]
            more.append(own - own[0])
        return _every_sum(float(at_first), more)

    def allowed(self, box: Box) -> Bools:
        """Which choices obey the rules. Do not change the array."""
        if box not in self._allowed:
            if len(self._allowed) >= _REMEMBERED:
                self._allowed.clear()
            self._allowed[box] = self._obeying(box)
        return self._allowed[box]

    def _obeying(self, box: Box) -> Bools:
        rules, lower, free = self._decisions.rules, self._decisions.origin, _free(box)
        axes, held = [axis for axis, _ in free], box_ends(box)[0] + lower
        varies = np.diff(rules.matrix[:, axes].indptr) > 0
        allowed = np.full(box_size(box), kept_rows(rules, held[None])[0, ~varies].all())
        held[axes] = 0
        whole, rest, sides = rules.in_two

        def totals(factors: Floats, size: Callable[[Any], Any] = np.positive) -> Floats:
            terms = [size(factors[axis] * (options + lower[axis])) for axis, options in free]
            return _every_sum(size(factors * held).sum(), terms) if factors.any() else np.zeros(1)

        for row in np.flatnonzero(varies):
            checkpoint()
            of_whole, of_rest = whole[[row]].toarray()[0], rest[[row]].toarray()[0]
            sizes = totals(of_rest, np.abs) + sides[row]
            allowed &= holds(totals(of_whole), totals(of_rest), sizes, rules.row_lower[row], rules.row_upper[row])
        return allowed


def _free(box: Box) -> list[tuple[int, Ints]]:
    return [(axis, np.arange(options.start, options.stop)) for axis, options in enumerate(box) if len(options) > 1]


def _every_sum(start: float, lists: Sequence[Floats]) -> Floats:
    """`start` plus one entry of each list, in the order of `itertools.product`.

    >>> _every_sum(100, [np.array([0, 10]), np.array([1, 2])]).tolist()
    [101.0, 102.0, 111.0, 112.0]
    """
    sums = np.array([start], dtype=float)
    for own in reversed(lists):
        sums = np.add.outer(own, sums).ravel()
    return sums
