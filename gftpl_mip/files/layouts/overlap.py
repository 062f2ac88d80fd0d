"""Finding the rounds that a file shares with earlier ones, where a column such as `day` may or may not be an id.

Such a column may be a date, or a weekday that comes round again. So a round is the same as an earlier one only if all
its cells are, and if the rounds around it bear that out.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_UNITS = "round|period|day|weekday|date|datetime|timestamp|hour|week|month|year"
_PERIOD = rf"(?i)({_UNITS})([ _.-]?(id|no\.?|nr\.?|number|#|of[ _.-]?({_UNITS})))?|id|index"
_DATE = r"\d{4}\W\w{1,9}\W\d\d?\b|\d{4}-\d\d-\d\dT|\d\d?\W+\w{1,9}\W+\d{4}|\d\d?/\d\d?/\d\d$|(19|20)\d\d[01]\d[0-3]\d$"
_SHORTEST_CYCLE = 5  # a working week


class Overlap(NamedTuple):
    places: dict[int, int]
    """For each round that was learned already, its position among the learned."""
    doubt: str | None = None
    """The heading of a column by which rounds that count as new might be old ones."""


def overlap(learned: Sequence[Any], rounds: Sequence[Any]) -> Overlap:
    headings = period_headings(rounds[0]) if learned and rounds else []
    if not headings:
        return Overlap({})
    old, new = list(map(_content, learned)), list(map(_content, rounds))
    old_periods, new_periods = ([_period(one, headings) for one in each] for each in (learned, rounds))
    places = equal_rounds(learned, rounds)
    content_of = dict(zip(old_periods, old, strict=True))
    has_changed = any(content_of.get(period, own) != own for period, own in zip(new_periods, new, strict=True))
    may_be_chance = False
    if len(set(new_periods)) == len(rounds):
        if any(_is_date(rounds[0][heading]) for heading in headings):
            return Overlap(places, headings[0] if has_changed else None)
        may_be_chance = len(places) == 1 and len(content_of) >= _SHORTEST_CYCLE
        if len(content_of) == len(learned) and not has_changed and not may_be_chance:
            return Overlap(places)
    run = _shared_run(old, new)
    return Overlap(run, headings[0] if not run and (0 in places or (may_be_chance and not has_changed)) else None)


def equal_rounds(learned: Sequence[Any], rounds: Sequence[Any]) -> dict[int, int]:
    """For each round that has one, the position of a learned round with the same cells."""
    place = {_content(one): at for at, one in enumerate(learned)}
    return {at: place[content] for at, content in enumerate(map(_content, rounds)) if content in place}


def period_headings(observation: Any) -> list[str]:
    """The columns that may say when a round took place."""
    cells = observation.items() if isinstance(observation, Mapping) else ()
    return [heading for heading, cell in cells if re.fullmatch(_PERIOD, str(heading)) or _is_date(cell)]


def _is_date(cell: Any) -> bool:
    return isinstance(cell, str | int) and bool(re.match(_DATE, str(cell)))


def _content(observation: Any) -> str:
    return json.dumps(observation, sort_keys=True)


def _period(observation: Any, headings: list[str]) -> str:
    return repr([observation.get(heading) for heading in headings] if isinstance(observation, Mapping) else None)


def _shared_run(old: list[str], new: list[str]) -> dict[int, int]:
    """The new rounds that repeat the last old ones, or a stretch of them that is the whole of `new`.

    Old a b c d and new c d e share c d. A run that the old rounds hold twice is a habit of the data, and is not shared.
    """
    reach = _prefix_lengths([*new, "", *old])[len(new) + 1 :]
    length = len(new) if len(new) > 1 and len(new) in reach else reach[-1]
    ends = [at + 1 for at, own in enumerate(reach) if own >= length]
    return {at: ends[0] - length + at for at in range(length)} if len(ends) == 1 else {}


def _prefix_lengths(items: list[str]) -> list[int]:
    """At each place, the longest run from the start that ends there again, as in Knuth, Morris and Pratt's search."""
    lengths = [0]
    for item in items[1:]:
        length = lengths[-1]
        while length and items[length] != item:
            length = lengths[length - 1]
        lengths.append(length + (items[length] == item))
    return lengths
