"""Users' names for bidders, groups and items. They are always text."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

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
    require_at_most(len(distinct), MAX_NAMES, "names", "Group them, for instance with --group-column.")
    for name in distinct:
        if not isinstance(name, str):
            raise InputError(f"The name {name!r} is not text. Write it as {str(name)!r}.")
    return tuple(sorted(distinct, key=natural_key))


def listing(names: Iterable[object], most: int = 6) -> str:
    """A few names, for a message."""
    shown = [repr(name) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest
