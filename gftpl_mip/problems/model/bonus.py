"""The perturbation of a model: a random bonus for each bit of each decision, or a pull on one that has no bits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.game.history import History
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.model.decisions import Decisions, Values


@dataclass(frozen=True)
class Bonus:
    """A synthetic round. It pays 1 if the binary digit `bit` of `decision` less `lowest` is `value`, and else 0.

    For a 0/1 decision, that is if the decision is `value`. It is a payoff even where the model minimises.

    >>> Bonus("trucks", bit=1, value=1, lowest=3).pays({"trucks": 5})
    1.0
    """

    decision: str
    bit: int = 0
    value: int = 1
    lowest: int = 0

    def pays(self, action: Mapping[str, float]) -> float:
        """What this round pays the action: 1 or 0."""
        return float((round(action[self.decision]) - self.lowest) >> self.bit & 1 == self.value)


@dataclass(frozen=True, kw_only=True)
class Pull(Bonus):
    """A synthetic round for a decision that cannot be listed. It costs 1 for each `width` past `start`.

    That is above `start` if `width` is positive, and else below it.

    >>> [Pull("acres", start=100, width=50).pays({"acres": acres}) for acres in (80, 125)]
    [0.0, -0.5]
    """

    start: float
    width: float

    def pays(self, action: Mapping[str, float]) -> float:
        return min(0.0, (self.start - action[self.decision]) / self.width)


class Bits:
    """The binary digits of the listed decisions, each counted from its lower bound, in one list."""

    def __init__(self, decisions: Decisions) -> None:
        self.counts = np.array([(count - 1).bit_length() for count in decisions.shape]) * decisions.listed
        self.axes, self.places = expand_ranges(np.zeros_like(self.counts), self.counts)
        lowest = decisions.origin.tolist()
        self.bonuses = [
            [Bonus(decisions.names[axis], place, value, lowest[axis]) for value in (0, 1)]
            for axis, place in zip(self.axes.tolist(), self.places.tolist(), strict=True)
        ]
        """For each digit, the round that pays if it is 0 and the one that pays if it is 1."""
        self.position = {bonus: at for at, pair in enumerate(self.bonuses) for bonus in pair}

    def of(self, choices: Values) -> Ints:
        """The digits of a choice, or of several given one a row."""
        return np.asarray(choices[..., self.axes].astype(np.int64, copy=False) >> self.places & 1)


class Bonuses(Perturbation[dict[str, Any], object]):
    """One column for each digit, which is 1 where the digit is as in the choice `favoured`, and one for each pull.

    With weights of 0 or more, that choice leads until a real round comes.
    """

    def __init__(self, decisions: Decisions, bits: Bits, favoured: Values, *, signed: bool) -> None:
        self._decisions, self._bits, self._favoured = decisions, bits, bits.of(favoured)
        widths, bounds = np.diff(decisions.ends, axis=0)[0].tolist(), (decisions.rules.lower, decisions.rules.upper)
        self._pulls = [
            Pull(decisions.names[axis], start=float(favoured[axis]), width=sign * widths[axis])
            for axis in np.flatnonzero(~decisions.listed).tolist()
            for sign, bound in zip((-1, 1), bounds, strict=True)
            if favoured[axis] != bound[axis]
        ]
        self.columns, self.signed, self.admissible = len(bits.axes) + len(self._pulls), signed, decisions.are_listed

    def row(self, action: dict[str, Any]) -> Floats:
        digits = self._bits.of(self._decisions.values_of(action) - self._decisions.origin)
        return np.append(digits == self._favoured, [1 + pull.pays(action) for pull in self._pulls])

    def lead(self, weights: Floats, action: dict[str, Any]) -> float:
        return super().lead(weights, action) if self._decisions.are_bounded else math.inf

    def synthetic_history(self, weights: Floats) -> History[object]:
        paid_for = np.where(weights[: len(self._favoured)] >= 0, self._favoured, 1 - self._favoured).tolist()
        rounds = [*(pair[value] for pair, value in zip(self._bits.bonuses, paid_for, strict=True)), *self._pulls]
        used = np.flatnonzero(weights)
        return History([rounds[at] for at in used], np.abs(weights[used]))
