"""A history of a model, added up: one objective on the decisions, and each distinct piece with its weight."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import add
from typing import Any, TypeVar

import numpy as np

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History, Part
from gftpl_mip.problems.model.bonus import Bonus, Pull
from gftpl_mip.problems.model.pieces import Axes, Piece
from gftpl_mip.problems.model.rules import ModelRules

_REMEMBERED = 16
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Totals:
    layers: Floats
    """Two rows that add up to the terms: the constant, the gains, and then the bonuses."""
    decisions: int
    pieces: dict[Piece, float]
    weight: float
    """Of all the real rounds."""
    size: float
    """The most that the sizes of the linear terms could add up to."""
    links: frozenset[Axes] = frozenset()
    """The decisions of each piece."""
    huge: frozenset[int] = frozenset()
    """The decisions whose gains in some round were so large that the constant, or each other, may cancel them."""
    pulls: dict[Pull, float] = field(default_factory=dict)

    @property
    def constant(self) -> float:
        return float(self.layers[0, 0])

    @property
    def gains(self) -> Floats:
        """For each unit of each decision."""
        return self.layers[0, 1 : 1 + self.decisions]

    @property
    def bonuses(self) -> Floats:
        """For each binary digit that is 1."""
        return self.layers[0, 1 + self.decisions :]

    @cached_property
    def parts(self) -> tuple[Floats, Floats]:
        """The terms again, as coarse ones that add up exactly for any action, and the fine rest."""
        coarse, fine = exact.coarse_and_fine(self.layers[0], 4 * self.size)
        return coarse, fine + self.layers[1]

    def earned(self, factors: Ints | Floats) -> Floats:
        """For each row of factors on the terms, the total. However the terms cancel, it is rounded only once."""
        coarse, fine = self.parts
        return np.asarray(factors @ coarse + factors @ fine)

    def __add__(self, other: Totals) -> Totals:
        pieces, pulls = _added(self.pieces, other.pieces), _added(self.pulls, other.pulls)
        count = self.layers.shape[1]
        layers = exact.sums(np.arange(count), np.vstack([self.layers, other.layers]), count)
        weight, size = self.weight + other.weight, self.size + other.size
        return Totals(
            layers, self.decisions, pieces, weight, size, self.links | other.links, self.huge | other.huge, pulls
        )


def _added(weights: dict[_Key, float], others: dict[_Key, float]) -> dict[_Key, float]:
    fewer, more = sorted((weights, others), key=len)
    return weights | others | {one: more[one] + weight for one, weight in fewer.items() if one in more}


class Adder:
    """Remembers the totals of the last few windows, so that a learner's growing history costs only its new rounds."""

    def __init__(self, rules: ModelRules) -> None:
        self._rules = rules
        count, decisions = len(rules.names), rules.decisions
        self._reach = np.append(1, np.maximum(1, np.abs(decisions.ends).max(axis=0)))
        self._places = np.append(0, np.arange(1 + count))  # of a round's two constants and its gains, among the terms
        self._nothing = Totals(np.zeros((2, 1 + count + len(rules.bits.axes))), count, {}, 0, 0)
        self._known: dict[tuple[int, int, int], tuple[Part[Any], Totals]] = {}

    def totals(self, history: History[Any]) -> Totals:
        return reduce(add, map(self._of_part, history.parts)) if history.parts else self._nothing

    def _of_part(self, part: Part[Any]) -> Totals:
        key = id(part.source), id(part.weights), part.start  # the entry keeps the part alive, and so its ids
        earlier, totals = self._known.pop(key, (None, None))
        if earlier is None or totals is None or earlier.stop > part.stop:
            earlier, totals = part._replace(stop=part.start), self._nothing
        if new := range(earlier.stop, part.stop):
            more = self._of_rounds((at + 1, float(part.weights[at]), part.source[at]) for at in new)
            totals = more if totals is self._nothing else totals + more
        self._known[key] = part, totals
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return totals

    def _of_rounds(self, rounds: Iterable[tuple[int, float, Any]]) -> Totals:
        bits, count = self._rules.bits, self._nothing.decisions
        weights, terms = [], []
        bonus_at, bonuses = [], []
        pieces: dict[Piece, float] = {}
        pulls: dict[Pull, float] = {}
        for number, weight, observation in rounds:
            if isinstance(observation, Pull):
                pulls[observation] = pulls.get(observation, 0.0) + weight
            elif isinstance(observation, Bonus):
                if observation not in bits.position:
                    raise InputError(f"{observation} is no digit of a decision. Take it from problem.perturbation().")
                bonus_at += [0, 1 + count + bits.position[observation]]
                bonuses += [0.0, weight] if observation.value else [weight, -weight]
            elif weight:
                own = self._rules.round_of(observation, number)
                weights.append(weight)
                terms.append(np.concatenate([[own.apart, own.constant], own.gains]))
                for piece in own.pieces:
                    pieces[piece] = pieces.get(piece, 0.0) + weight
        table = np.reshape(terms, (-1, 2 + count))
        weighted = exact.products(np.reshape(weights, (-1, 1)), table)
        places = np.append(np.tile(self._places, 2 * len(weights)), bonus_at).astype(np.int64)
        layers = exact.sums(places, np.append(weighted, bonuses), self._nothing.layers.shape[1])
        size = float(np.abs(weighted[0]).sum(axis=0) @ self._reach[self._places] + np.abs(bonuses).sum())
        is_huge = (np.abs(table[:, 2:]) * self._reach[1:] > self._rules.huge_amount).any(axis=0)
        links, huge = frozenset(piece.linked for piece in pieces), frozenset(np.flatnonzero(is_huge).tolist())
        return Totals(layers, count, pieces, sum(weights), size, links, huge, pulls)
