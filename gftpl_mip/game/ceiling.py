"""A proof of an upper bound that can be added to others and taken up again."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem, ability


@dataclass(frozen=True, eq=False)
class Ceiling:
    """No choice on a grid earns more than `constant` plus its entry in each row of `table`.

    The ceilings of two histories add up to one for both, whose bound is at most the sum of their bounds.

    >>> first, second = Ceiling(1.0, np.array([[0.0, 2.0]])), Ceiling(0.0, np.array([[3.0, 0.0]]))
    >>> round(first.bound + second.bound, 9), round((first + second).bound, 9)
    (6.0, 4.0)
    """

    constant: float
    table: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """An axis a row and an option a column, with -inf for an option that is not there. Empty for a plain bound."""
    error: float = 0.0
    """Rounding may have taken this much from a choice's total. `bound` puts it back."""
    state: Any = None
    """Where the search for a low ceiling stood, for the next one to go on from."""

    @property
    def bound(self) -> float:
        if not self.table.size:
            return self.constant + self.error
        best = self.table.max(axis=1)
        total = math.fsum([self.constant, *best.tolist()])
        return total + self.error + 2 * EPSILON * abs(total)

    def option_bounds(self) -> Floats:
        """For each axis and option, a bound on the choices that take it."""
        bound, shortfall = self.bound, self.table.max(axis=1, keepdims=True) - self.table
        bounds: Floats = bound + 2 * EPSILON * abs(bound) - shortfall * (1 - 4 * EPSILON)
        return bounds

    def __add__(self, other: Ceiling) -> Ceiling:
        both = self.table.size and other.table.size
        table = self.table + other.table if both else self.table if self.table.size else other.table
        constant = self.constant + other.constant
        size = abs(constant) + float(np.abs(table).max(axis=1, where=table > -np.inf, initial=0).sum())
        return Ceiling(constant, table, self.error + other.error + EPSILON * size, other.state or self.state)


@ability
def ceiling(
    problem: AnyProblem,
    history: History[Any],
    *,
    passes: int = 30,
    target: float = -math.inf,
    start: Ceiling | None = None,
) -> Ceiling:
    """A proven bound from at most so many passes over the history, or fewer once it is down to `target`.

    `start` is an earlier ceiling on a like history, such as a shorter one. It only saves passes.
    """
    return by_passes(problem, history, passes, target, start) or Ceiling(problem.upper_bound(history))


@Method
def by_passes(
    problem: AnyProblem, history: History[Any], passes: int, target: float, start: Ceiling | None
) -> Ceiling | None:
    """The `ceiling` of a problem that has a relaxation for this instance."""
    return None
