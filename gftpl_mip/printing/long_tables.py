"""Which rows of an action to print when there is no room for all: those that differ from the rest."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

Row: TypeAlias = Sequence[str]
_USUAL_SHOWN = 3


def telling_first(entries: Sequence[Row]) -> list[int]:
    """The positions of some printed entries, with zeros late, and last the entry that most of them share.

    >>> telling_first([["0"], ["0"], ["5"], ["0"]]), telling_first([["1"], ["0"], ["1"], ["2"], ["1"]])
    ([2, 0, 1, 3], [3, 1, 0, 2, 4])
    """
    usual = _usual(entries)
    return sorted(range(len(entries)), key=lambda at: (tuple(entries[at]) == usual, set(entries[at]) <= {"0", ""}))


def shortened(rows: Sequence[list[str]], most: int) -> tuple[list[list[str]], Row | None]:
    """At most so many rows of a name and its entries, and the entries of all those left out, if they are alike.

    >>> shortened([["a", "0"], ["b", "0"], ["c", "1"], ["d", "0"], ["e", "0"]], 4)
    ([['a', '0'], ['b', '0'], ['c', '1'], ['d', '0']], ('0',))
    """
    entries = [row[1:] for row in rows]
    order, usual = telling_first(entries), _usual(entries)
    if len(rows) > most:
        most = min(most, sum(tuple(entry) != usual for entry in entries) + _USUAL_SHOWN)
    left_out = {tuple(entries[at]) for at in order[most:]}
    return [rows[at] for at in sorted(order[:most])], left_out.pop() if len(left_out) == 1 else None


def _usual(entries: Sequence[Row]) -> Row | None:
    counts = Counter(map(tuple, entries)).most_common(1)
    return counts[0][0] if counts and 2 * counts[0][1] > len(entries) else None
