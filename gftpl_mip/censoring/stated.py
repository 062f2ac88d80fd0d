"""From the floors that a file states, which are those of the bidders who were seen, to each auction's whole floors."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from gftpl_mip.censoring.floors import Floors, RecentFloors
from gftpl_mip.censoring.rounds import context_and_auction
from gftpl_mip.errors import InputError, warn
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem

Stated: TypeAlias = Mapping[str | None, float]
"""One auction's floors by name. Under None is the highest of those that belong to no one name's bids."""

OPEN = Floors({}, 0.0)


def whole_floors(
    problem: AnyProblem, history: History[Any], stated: Sequence[Stated], recommended: Any = None
) -> list[Floors]:
    """The `recommended` action is assumed where an auction states no floor, and throughout if none contradicts it."""
    rounds = [context_and_auction(problem, one) for one in history.observations]
    recent, told = RecentFloors(), _Told(stated)
    assumed = [None if recommended is None else recent.of(problem, recommended, context) for context, _ in rounds]
    followed = told.names_any and all(one and _agrees(own, one) for own, one in zip(stated, assumed, strict=True))
    floors, contradicted = [], 0
    for at, (own, default, (_, auction)) in enumerate(zip(stated, assumed, rounds, strict=True)):
        if _is_open(own):
            found = OPEN
        elif default and (followed or not own):
            found = _with_own(default, own)
        elif own or not auction:
            found = told.floors(own)
        else:
            raise InputError(
                f"The auction {history.labels[at] if history.labels else at + 1!r} has bids and no floor. "
                "Write the reserve that applied, or 0 if there was none."
            )
        if found.cleared(auction) is not auction:
            found, contradicted = Floors({**found.own, **dict.fromkeys(auction, 0.0)}, found.other), contradicted + 1
        floors.append(found)
    if contradicted:
        warn(
            f"{contradicted:,} auction(s) have a bid below the reserve that is assumed for them. They count as run "
            "with none, but only those that --floor-column marks with 0 can teach what lower reserves earn."
        )
    return floors


def _is_open(own: Stated) -> bool:
    return bool(own) and not any(own.values())


def _agrees(own: Stated, assumed: Floors) -> bool:
    """A newcomer's floor may be anything."""
    return _is_open(own) or all(name is None or assumed.own.get(name, floor) == floor for name, floor in own.items())


def _with_own(floors: Floors, own: Stated) -> Floors:
    changed = {name: floor for name, floor in own.items() if name is not None and floors.of(name) != floor}
    return Floors({**floors.own, **changed}, floors.other) if changed else floors


class _Told:
    """A floor is the whole auction's if some auction shows two names under one, and none shows two floors.

    Otherwise an absent name is taken to have the floor last stated for it, and the bound allows for the file's highest.
    """

    def __init__(self, stated: Sequence[Stated]) -> None:
        closed = [own for own in stated if any(own.values())]
        first = {name: floor for own in reversed(closed) for name, floor in own.items() if name is not None}
        alike = all(len(set(own.values())) == 1 for own in closed)
        self._shared = alike and (len(first) <= 1 or any(len(own) > 1 for own in closed))
        self._latest = Floors(first, max((max(own.values()) for own in closed), default=0.0))
        self._common: dict[float, Floors] = {}
        self.names_any = bool(first)

    def floors(self, own: Stated) -> Floors:
        if self._shared and own:
            floor = max(own.values())
            return self._common.setdefault(floor, Floors({}, floor))
        self._latest = _with_own(self._latest, own)
        return self._latest
