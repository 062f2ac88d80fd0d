"""The perturbation of a model: a random bonus for each bit of each decision."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.game.history import History
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.model.decisions import Decisions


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

    def pays(self, action: Mapping[str, int]) -> float:
        """What this round pays the action: 1 or 0."""
        return float((round(action[self.decision]) - self.lowest) >> self.bit & 1 == self.value)


class Bits:
    """The binary digits of all the decisions, each counted from its lower bound, in one list."""

    def __init__(self, decisions: Decisions) -> None:
        self.counts = np.array([(count - 1).bit_length() for count in decisions.shape])
        self.axes, self.places = expand_ranges(np.zeros_like(self.counts), self.counts)
        lowest = decisions.origin.tolist()
        self.bonuses = [
            [Bonus(decisions.names[axis], place, value, lowest[axis]) for value in (0, 1)]
            for axis, place in zip(self.axes.tolist(), self.places.tolist(), strict=True)
        ]
        """For each digit, the round that pays if it is 0 and the one that pays if it is 1."""
        self.position = {bonus: at for at, pair in enumerate(self.bonuses) for bonus in pair}

    def of(self, choices: Ints) -> Ints:
        """The digits of a choice, or of several given one a row."""
        return np.asarray(choices[..., self.axes] >> self.places & 1)


class BitBonuses(Perturbation[dict[str, int], object]):
    """One column for each digit, which is 1 where the digit is as in the choice `favoured`.

    With weights of 0 or more, that choice leads until a real round comes.
    """

    def __init__(self, decisions: Decisions, bits: Bits, favoured: Ints, *, signed: bool) -> None:
        self._decisions, self._bits, self._favoured = decisions, bits, bits.of(favoured)
        self.columns, self.signed = len(bits.axes), signed

    def row(self, action: dict[str, int]) -> Floats:
        digits = self._bits.of(self._decisions.values_of(action) - self._decisions.origin)
        return np.asarray(digits == self._favoured, dtype=float)

    def synthetic_history(self, weights: Floats) -> History[object]:
        paid_for = np.where(weights >= 0, self._favoured, 1 - self._favoured)
        used = np.flatnonzero(weights)
        return History([self._bits.bonuses[at][paid_for[at]] for at in used], np.abs(weights[used]))
