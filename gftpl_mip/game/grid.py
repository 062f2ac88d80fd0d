"""Problems whose action is one option on each of several axes, such as one price for each item."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History, Observation
from gftpl_mip.game.perturbation import Action
from gftpl_mip.game.problem import Problem
from gftpl_mip.processes.deadline import checkpoint

Choice: TypeAlias = tuple[int, ...]
"""The position of the chosen option on each axis."""
Box: TypeAlias = tuple[range, ...]
"""A run of options on each axis. Its choices are numbered as `itertools.product` lists them."""

_CHUNK = 1 << 20
_MOST_ROUNDS, _MOST_PAYOFFS = 20_000, 20_000_000  # to score near ties again, in a second or two


def box_size(box: Box) -> int:
    return math.prod(len(options) for options in box)


def rough_size(box: Box) -> float:
    """`box_size` as a float that cannot overflow."""
    return min(1e30, math.prod(float(len(options)) for options in box))


def box_ends(box: Box) -> tuple[Ints, Ints]:
    """The lowest and the highest option on each axis."""
    lowest, highest = (np.array([options[end] for options in box], dtype=np.int64) for end in (0, -1))
    return lowest, highest


def point(choice: Sequence[int]) -> Box:
    return tuple(range(at, at + 1) for at in choice)


def choices_at(box: Box, numbers: Ints) -> Ints:
    """The choices with these numbers in the box, one a row."""
    choices = np.empty((len(numbers), len(box)), dtype=np.int64)
    for axis in reversed(range(len(box))):
        numbers, choices[:, axis] = np.divmod(numbers, len(box[axis]))
    return choices + box_ends(box)[0]


def choice_at(box: Box, number: int) -> Choice:
    """`choices_at` for one number."""
    choice = []
    for options in reversed(box):
        number, at = divmod(number, len(options))
        choice.append(options[at])
    return tuple(reversed(choice))


class GridProblem(Problem[Action, Observation]):
    """A problem that can score many actions at once. Tables, shortlists and local search build on this."""

    shape: tuple[int, ...]
    """The number of options on each axis."""
    laddered = True
    """The axes are short enough to sweep, and the formulations give each one a ladder."""
    most_boxed_axes = 40
    """With more axes than this, hardly any has room for a second option in a shortlist."""
    totals_cancel = False
    """Huge gains in some rounds may cancel huge losses in others, so a table that is added to loses digits."""

    @abstractmethod
    def decode(self, choice: Sequence[int]) -> Action:
        """The action that a choice stands for."""

    @abstractmethod
    def encode(self, action: Action) -> Choice:
        """The choice that stands for an action. Raises `InputError` if there is none."""

    @abstractmethod
    def score(self, choices: Ints, history: History[Observation]) -> Floats:
        """The value of each allowed choice, given one a row."""

    def scores_exactly(self, history: History[Observation]) -> bool:
        """False if `score` has had to give a bound in place of some value."""
        return True

    def leads(self, choices: Ints, history: History[Observation]) -> Floats | None:
        """What each choice earns over the first, with none of the rounding of their totals. None if that is too slow.

        Taken round by round, the huge payoffs that they share cancel exactly.
        """
        if len(history) > min(_MOST_ROUNDS, _MOST_PAYOFFS / len(choices)):
            return None
        leads = np.zeros(len(choices))
        for weight, observation in history:
            payoffs = self.score(choices, History([observation]))
            leads += weight * (payoffs - payoffs[0])
        return leads

    def allowed(self, choices: Ints) -> Bools:
        """Which choices obey the rules that tie axes together."""
        return np.ones(len(choices), dtype=bool)

    def require_listed(self) -> None:
        """Raises `UnsupportedError` if some axis has a continuum of options, for which `shape` only stands in."""

    @property
    def box(self) -> Box:
        return tuple(range(count) for count in self.shape)

    def actions(self) -> Iterator[Action]:
        for choice in itertools.product(*self.box):
            if self.allowed(np.array([choice], dtype=np.int64))[0]:
                yield self.decode(choice)

    def sample(self, count: int, rng: np.random.Generator) -> Ints:
        """Random allowed choices, one a row. Those that break a rule are pulled towards the default."""
        choices = rng.integers(self.shape, size=(count, len(self.shape)))
        default = np.array(self.encode(self.default_action()), dtype=np.int64)
        while len(broken := np.flatnonzero(~self.allowed(choices))):
            pull = rng.uniform(0.5, 1, (len(broken), len(default)))
            choices[broken] = default + ((choices[broken] - default) * pull).astype(np.int64)
        return choices

    def check_action(self, action: Any) -> Action:
        choice = self.encode(action)
        if not self.allowed(np.array([choice], dtype=np.int64))[0]:
            raise InputError(f"The action {action} breaks the problem's rules. Choose one of actions().")
        return self.decode(choice)

    def tabulate(self, box: Box, history: History[Observation]) -> Floats:
        """The value of every choice in the box, as a new flat array; -inf where a choice is not allowed."""
        table = np.full(box_size(box), -np.inf)
        step = max(1, _CHUNK // max(1, len(box)))
        for first in range(0, len(table), step):
            checkpoint()
            choices = choices_at(box, np.arange(first, min(first + step, len(table))))
            allowed = np.flatnonzero(self.allowed(choices))
            table[first + allowed] = self.score(choices[allowed], history)
        return table

    def tabulation_seconds(self, box: Box, history: History[Observation], rounds: int) -> float:
        """Roughly how long `tabulate` takes for `rounds` rounds like those of `history`."""
        return rough_size(box) * (rounds + 5) * len(box) * 1e-8

    def sweep(self, choice: Choice, axis: int, history: History[Observation]) -> Floats:
        """The value of each option on one axis with the others held still, up to one constant."""
        box = list(point(choice))
        box[axis] = range(self.shape[axis])
        return self.tabulate(tuple(box), history)

    def move_losses(self, choice: Choice, history: History[Observation]) -> list[Floats]:
        """On each axis, roughly what a move to each option would lose. A shortlist takes the cheapest moves."""
        sweeps = (self.sweep(choice, axis, history) for axis in range(len(choice)))
        return [values[at] - values for values, at in zip(sweeps, choice, strict=True)]


AnyGridProblem: TypeAlias = GridProblem[Any, Any]
