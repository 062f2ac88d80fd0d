"""What a problem on a grid supplies so that its large logs can be branched on."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.grid import AnyGridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.search.moves import climb
from gftpl_mip.processes.deadline import Deadline


class Start(Protocol):
    """Where the passes over a box ended, for those over a part of it to go on from."""

    @property
    def at_most(self) -> Floats:
        """The *mix* that the relaxation favours: for each axis and option, the chance of that option or a lower."""

    @property
    def stiffness(self) -> Floats:
        """For each axis and option, how strongly the relaxation resists a change of that chance."""

    @property
    def nbytes(self) -> int: ...


class Bounded(NamedTuple):
    bound: float
    """No choice in the box earns more."""
    error: float
    """How much of the bound is an allowance for rounding."""
    option_bounds: Floats
    """For each axis and option, a bound on the choices in the box that take it."""
    start: Start


class BoxRelaxation(Protocol):
    """A relaxation within one box, where much of the log is no longer in doubt."""

    @property
    def size(self) -> int:
        """About the work that a solver would have with what is in doubt, counted in bids."""

    @property
    def linear(self) -> bool:
        """Whether the option with the highest bound on each axis makes the best choice."""

    def doubts(self) -> Floats:
        """For each axis and option, how much would be settled by a split just above it."""

    def bounded(self, start: Any, cutoff: float, stop: Callable[[], bool]) -> Bounded:
        """By a few passes from a `Start`, or by more from None. They end early at `cutoff`, or when `stop()`."""


class Relaxation(ABC):
    """Bounds for the choices of one problem on one history, by passes over the log."""

    def __init__(self, problem: AnyGridProblem, history: History[Any]) -> None:
        self.problem, self.history = problem, history

    @property
    @abstractmethod
    def beats_solver(self) -> bool:
        """Whether the log is so large that branching is likely to be done before a solver."""

    @property
    @abstractmethod
    def suits_threads(self) -> bool:
        """Whether a pass takes so long that threads would not only wait for the interpreter."""

    @abstractmethod
    def within(self, lowest: Ints, highest: Ints) -> BoxRelaxation: ...

    def value(self, choice: Ints) -> float:
        """-inf if the choice is not allowed."""
        allowed = self.problem.allowed(choice[None])[0]
        return float(self.problem.score(choice[None], self.history)[0]) if allowed else -math.inf

    def climbed(self, choice: Ints, deadline: Deadline) -> tuple[Ints, float]:
        """A local optimum near the choice, and its value."""
        problem = self.problem
        if problem.allowed(choice[None])[0]:
            choice = np.array(problem.encode(climb(problem, self.history, problem.decode(choice.tolist()), deadline)))
        return choice, self.value(choice)


@Method
def relaxation_of(problem: AnyProblem, history: History[Any]) -> Relaxation | None:
    """The problem's relaxation, if it has one that fits in memory. It does no heavy work until it is used."""
    return None
