"""A problem that takes in a newcomer without going over its other names."""

import copy
from collections.abc import Collection
from functools import cache, cached_property
from typing import Self

from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.history import Observation
from gftpl_mip.game.names import Roster
from gftpl_mip.game.perturbation import Action


class Rostered(GridProblem[Action, Observation]):
    """All that follows from its names must be a `cached_property`, so that it is worked out only when needed."""

    _roster: Roster

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return self._roster.in_order()

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    def joined_by(self, newcomers: Collection[str]) -> Self:
        return self._with_roster(self._roster.joined_by(newcomers))

    def _with_roster(self, roster: Roster) -> Self:
        other = copy.copy(self)
        other._roster = roster
        for derived in _cached_properties(type(self).__mro__):
            vars(other).pop(derived, None)
        return other


@cache
def _cached_properties(classes: tuple[type, ...]) -> list[str]:
    return [name for one in classes for name, member in vars(one).items() if isinstance(member, cached_property)]
