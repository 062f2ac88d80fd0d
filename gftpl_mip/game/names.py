"""Users' names for bidders, groups and items. They are always text."""

import copy
import re
from bisect import insort
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Self, TypeVar

from gftpl_mip.errors import InputError
from gftpl_mip.limits import MAX_NAMES, require_at_most

_Names = TypeVar("_Names")
_DIGITS = re.compile(r"([0-9]+)")


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[tuple[str | int | Decimal, ...], str]:
    """A sort key that puts b2 before b10."""
    number = int if len(name) < 600 else Decimal  # int refuses very many digits
    return tuple(number(piece) if at % 2 else piece for at, piece in enumerate(_DIGITS.split(name))), name


def several(names: _Names, noun: str = "names") -> _Names:
    """Refuses one text in place of a list, since each of its letters would pass for a name."""
    if isinstance(names, str) and len(names) > 1:
        raise InputError(f"The {noun} are one text, {names!r:.40}. Give a list, even for one: [{names!r:.40}].")
    return names


def sorted_names(names: Iterable[str]) -> tuple[str, ...]:
    """The distinct names in natural order."""
    distinct = set(several(names))
    _require_few(len(distinct))
    for name in distinct:
        if not isinstance(name, str):
            raise InputError(f"The name {name!r} is not text. Write it as {str(name)!r}.")
    return tuple(sorted(distinct, key=natural_key))


class Roster:
    """Names that others may join, at a cost that does not grow with their number. A roster itself never changes.

    >>> first = Roster(["b10"]).joined_by(["b1"])
    >>> second = first.joined_by(["b2"])
    >>> first.in_order(), second.in_order(), second.since(first)
    (('b1', 'b10'), ('b1', 'b2', 'b10'), ['b2'])
    """

    def __init__(self, names: Iterable[str]) -> None:
        # Later rosters share both lists, and add to them. This one is the first `_count` to have come.
        self._sorted = list(sorted_names(names))
        self._as_come, self._count = self._sorted.copy(), len(self._sorted)
        self._grown = False  # the lists of a roster that a user has made are left alone, since threads may share it

    def __len__(self) -> int:
        return self._count

    def in_order(self) -> tuple[str, ...]:
        return tuple(self._sorted) if self._is_latest else sorted_names(self._as_come[: self._count])

    @property
    def _is_latest(self) -> bool:
        return self._count == len(self._as_come)

    def joined_by(self, newcomers: Iterable[str]) -> Self:
        """None of them may be on it yet."""
        new = sorted_names(newcomers)
        _require_few(self._count + len(new))
        later = copy.copy(self) if self._grown and self._is_latest else type(self)(self.in_order())
        for name in new:
            insort(later._sorted, name, key=natural_key)
        later._as_come += new
        later._count, later._grown = later._count + len(new), True
        return later

    def since(self, earlier: "Roster") -> list[str] | None:
        """Those who have joined `earlier` to make this roster. None if they share no list."""
        grew = self._as_come is earlier._as_come and self._count >= earlier._count
        return self._as_come[earlier._count : self._count] if grew else None


def _require_few(count: int) -> None:
    require_at_most(count, MAX_NAMES, "names", "Group them, for instance with --group-column.")


def listing(names: Iterable[object], most: int = 6) -> str:
    """A few names, for a message."""
    shown = [repr(name) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest
