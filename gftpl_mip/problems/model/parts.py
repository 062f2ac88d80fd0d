"""A model that falls into independent parts: which decisions belong together, and what each round pays them.

Two decisions are in one part if a rule holds both, or a piece of recourse in the example or in any round of the
history. So more rounds can only join parts. What depends on no decision, the constant too, goes with the first one.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.game.history import History, Log, Packed, Part
from gftpl_mip.problems.model.bonus import Bonus
from gftpl_mip.problems.model.pieces import Axes, Piece, groups_of, home_of
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.rounds import Round, Rounds
from gftpl_mip.problems.model.written import Written

_MANY_PARTS, _FEW_ACTIONS = 32, 1024
_REMEMBERED = 8


class Numbered(NamedTuple):
    """A real round of the whole model, and what a message calls it."""

    round: Round
    number: int
    observation: Any


class Share(NamedTuple):
    """A part's observation: what one round pays the decisions at `axes`. Any part that holds them can read it."""

    of: Numbered
    axes: Axes


class _Shares(Packed[Share]):
    def __init__(self, rounds: list[Numbered], axes: Axes) -> None:
        self._rounds, self._axes = rounds, axes

    def __len__(self) -> int:
        return len(self._rounds)

    def __getitem__(self, at: int) -> Share:
        return Share(self._rounds[at], self._axes)


class PartRounds:
    """The rounds as one part sees them. `axes` are the positions of its decisions in the whole model."""

    later: Recourse | None = None

    def __init__(self, whole: Rounds, axes: Axes) -> None:
        self.decisions, self.minimises = whole.decisions.among(axes), whole.minimises
        self._whole, self._position = whole, {axis: at for at, axis in enumerate(axes)}
        self.example = self._share(whole.example, axes)
        self.standing = self.example.pieces if whole.standing else ()

    def read(self, observation: Share) -> Round:
        return self._share(observation.of.round, observation.axes)

    def written(self, observation: Share) -> Written:
        """That of the whole model."""
        return self._whole.written(observation.of.observation)

    def _share(self, whole: Round, axes: Axes) -> Round:
        position, gains = self._position, np.zeros(len(self._position))
        gains[[position[axis] for axis in axes]] = whole.gains[list(axes)]
        pieces = tuple(
            Piece(recourse, tuple(position[axis] for axis in linked))
            for recourse, linked in whole.pieces
            if home_of(linked) in axes
        )
        return Round(whole.constant, gains, pieces, whole.apart) if 0 in axes else Round(0.0, gains, pieces)


def standing_links(rounds: Rounds, shape: tuple[int, ...]) -> frozenset[Axes]:
    """What stays together in any history. A part costs a call in each round, so very many tiny ones are bundled."""
    rules = rounds.decisions.rules.matrix
    in_rules = (tuple(row.tolist()) for row in np.split(rules.indices, rules.indptr[1:-1]))
    in_pieces = [piece.linked for piece in rounds.example.pieces]
    groups = groups_of(len(shape), frozenset([*in_rules, *in_pieces]))
    if len(groups) <= _MANY_PARTS:
        return frozenset(groups)
    with_recourse = {axis for linked in in_pieces for axis in linked}
    bundles: list[Axes] = [()]
    for group in filter(with_recourse.isdisjoint, groups):
        if math.prod(shape[axis] for axis in bundles[-1] + group) > _FEW_ACTIONS:
            bundles.append(())
        bundles[-1] += group
    return frozenset([*groups, *bundles])


class Dealer:
    """Gives each group of decisions its own bonuses, and its share of every real round.

    It remembers the last few windows. So a growing history gives growing ones, which cost only their new rounds.
    """

    def __init__(self, rounds: Rounds) -> None:
        self._rounds = rounds
        self._known: dict[tuple[Any, ...], _Dealt] = {}
        self.latest: History[Any] = History()

    def deal(self, history: History[Any], groups: tuple[Axes, ...]) -> list[History[Any]]:
        self.latest = history
        dealt = [self._dealt(window, groups) for window in history.parts]
        return [History.of_parts(own for one in dealt for own in one.windows(at)) for at in range(len(groups))]

    def _dealt(self, window: Part[Any], groups: tuple[Axes, ...]) -> _Dealt:
        key = id(window.source), id(window.weights), window.start, groups  # the entry keeps these alive
        dealt = self._known.pop(key, None)
        if dealt is None or not window.extends(dealt.window):
            dealt = _Dealt(self._rounds, window._replace(stop=window.start), groups)
        dealt.extend(window)
        self._known[key] = dealt
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return dealt


class _Dealt:
    """One window of a history."""

    def __init__(self, rounds: Rounds, empty: Part[Any], groups: tuple[Axes, ...]) -> None:
        self._rounds, self.window = rounds, empty
        self._real: list[Numbered] = []
        self._weights: list[float] = []
        self._shares = [_Shares(self._real, axes) for axes in groups]
        self._bonuses = [Log[Bonus]() for _ in groups]
        self._group_of = {rounds.decisions.names[axis]: at for at, axes in enumerate(groups) for axis in axes}

    def extend(self, window: Part[Any]) -> None:
        for at in range(self.window.stop, window.stop):
            observation, weight = window.source[at], float(window.weights[at])
            if isinstance(observation, Bonus):
                self._bonuses[self._group_of[observation.decision]].append(observation, weight)
            elif weight:
                self._real.append(Numbered(self._rounds.read(observation), at + 1, observation))
                self._weights.append(weight)
        self.window = window

    def windows(self, group: int) -> list[Part[Any]]:
        return [*self._bonuses[group].snapshot().parts, Part(self._shares[group], self._weights, 0, len(self._real))]
