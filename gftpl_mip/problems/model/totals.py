"""A history of a model, added up: one objective on the decisions, and each distinct recourse with its weight."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.history import History, Part
from gftpl_mip.problems.model.bonus import Bonus
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.rules import ModelRules

_REMEMBERED = 16


@dataclass(frozen=True)
class Totals:
    constant: float
    gains: Floats
    """For each unit of each decision."""
    bonuses: Floats
    """For each binary digit that is 1."""
    recourses: dict[Recourse, float]
    weight: float
    """Of all the real rounds."""
    size: float
    """The most that the sizes of the linear terms could add up to. Rounding is relative to it."""

    def __add__(self, other: Totals) -> Totals:
        more = {one: self.recourses.get(one, 0.0) + weight for one, weight in other.recourses.items()}
        return Totals(
            self.constant + other.constant,
            self.gains + other.gains,
            self.bonuses + other.bonuses,
            self.recourses | more,
            self.weight + other.weight,
            self.size + other.size,
        )


class Adder:
    """Remembers the totals of the last few windows, so that a learner's growing history costs only its new rounds."""

    def __init__(self, rules: ModelRules) -> None:
        self._rules = rules
        self._reach = np.maximum(-rules.decisions.lower, rules.decisions.upper)
        self._known: dict[tuple[int, int, int], tuple[Part[Any], Totals]] = {}

    def totals(self, history: History[Any]) -> Totals:
        return sum(map(self._of_part, history.parts), self._of_rounds([]))

    def _of_part(self, part: Part[Any]) -> Totals:
        key = id(part.source), id(part.weights), part.start  # the entry keeps the part alive, and so its ids
        earlier, totals = self._known.pop(key, (None, None))
        if earlier is None or totals is None or earlier.stop > part.stop:
            earlier, totals = part._replace(stop=part.start), self._of_rounds([])
        if new := range(earlier.stop, part.stop):
            totals += self._of_rounds((at + 1, float(part.weights[at]), part.source[at]) for at in new)
        self._known[key] = part, totals
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return totals

    def _of_rounds(self, rounds: Iterable[tuple[int, float, Any]]) -> Totals:
        bits, weight_in_all = self._rules.bits, 0.0
        constants, gains, bonuses = [0.0], [np.zeros(len(self._reach))], np.zeros(len(bits.axes))
        recourses: dict[Recourse, float] = {}
        for number, weight, observation in rounds:
            if isinstance(observation, Bonus):
                if observation not in bits.position:
                    raise InputError(f"{observation} is no digit of a decision. Take it from problem.perturbation().")
                bonuses[bits.position[observation]] += weight if observation.value else -weight
                constants.append(0.0 if observation.value else weight)
            elif weight:
                own, weight_in_all = self._rules.round_of(observation, number), weight_in_all + weight
                constants.append(weight * own.constant)
                gains.append(weight * own.gains)
                if own.recourse:
                    recourses[own.recourse] = recourses.get(own.recourse, 0.0) + weight
        size = float(np.abs(constants).sum() + np.abs(gains).sum(axis=0) @ self._reach + np.abs(bonuses).sum())
        by_decision = np.array(list(map(math.fsum, np.transpose(gains).tolist())))  # gains and costs may cancel
        return Totals(math.fsum(constants), by_decision, bonuses, recourses, weight_in_all, size)
