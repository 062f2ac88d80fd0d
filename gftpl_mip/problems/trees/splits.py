"""Features' values, and the questions that a tree may ask of them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.errors import InputError

Value: TypeAlias = float | str | None
"""A number, a category, or None for a missing value."""
Context: TypeAlias = dict[str, Value]

MOST_NUMBERS, MOST_TEXTS = 16, 24
_MOST_FOR_SUBSETS = 7
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"
_CALENDAR = {name[:end]: at for at, name in enumerate(f"{_DAYS} {_MONTHS}".split()) for end in (3, None)}


class Split(NamedTuple):
    """It holds for a number of `at_most` so much, or else for a value `among` these. `missing` is for no value."""

    feature: str
    at_most: float | None = None
    among: tuple[float | str, ...] = ()
    missing: bool = False

    def holds(self, value: Value) -> bool:
        if value is None:
            return self.missing
        return value in self.among if self.at_most is None else not isinstance(value, str) and value <= self.at_most

    def to_json(self) -> dict[str, Any]:
        question = {"in": list(self.among)} if self.at_most is None else {"at_most": self.at_most}
        return {"feature": self.feature, **question, "missing": "then" if self.missing else "otherwise"}

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> "Split":
        return cls(node["feature"], node.get("at_most"), tuple(node.get("in", ())), node.get("missing") == "then")


def plain_value(value: Any, feature: str) -> Value:
    """As JSON holds it. NaN and pandas' NA are missing, and a date is a category.

    >>> [plain_value(one, "f") for one in (np.int64(3), 2.0, True, float("nan"), "Sat", "")]
    [3, 2, 1, None, 'Sat', None]
    """
    if value is None or isinstance(value, str):
        return str(value) if value else None
    if type(value) in (int, float) or isinstance(value, Real | np.bool_):
        if abs(value) == math.inf or abs(value) > 1e300:
            raise InputError(f"The feature {feature!r} is infinite. Give a finite number, or None.")
        return None if math.isnan(number := float(value)) else int(number) if number.is_integer() else number
    if isinstance(value, Iterable):
        raise InputError(f"The feature {feature!r} is {value!r:.40}. Give one number, one text, or None.")
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)


def values_to_try(column: Sequence[Value]) -> list[Value]:
    """A feature's numbers, rising; then its categories; then None if it was ever missing.

    Of more than 16 numbers, those at even steps of their order are kept. Of more than 24 categories, the most frequent.
    """
    counts = Counter(column)
    numbers = sorted(value for value in counts if not (value is None or isinstance(value, str)))
    texts = [value for value, _ in counts.most_common() if isinstance(value, str)][:MOST_TEXTS]
    if len(numbers) > MOST_NUMBERS:
        numbers = _thinned(numbers, np.array([counts[one] for one in numbers]))
    return in_order([*numbers, *texts, *[None] * (None in counts)])


def _thinned(numbers: list[float], counts: Any) -> list[float]:
    """A frequent value, such as no rain, counts for no more than one step, so all 16 differ."""
    for _ in range(MOST_NUMBERS):
        counts = np.minimum(counts, counts.sum() / MOST_NUMBERS)
    reached = counts.cumsum()
    places = reached.searchsorted(reached[-1] * np.arange(1, MOST_NUMBERS + 1) / MOST_NUMBERS * (1 - 1e-12))
    steps = np.arange(MOST_NUMBERS)
    places = np.minimum(np.maximum.accumulate(places - steps), len(numbers) - MOST_NUMBERS) + steps
    return [numbers[at] for at in places.tolist()]


def in_order(values: Iterable[Value]) -> list[Value]:
    def place(value: Value) -> tuple[int, float, str]:
        if isinstance(value, str):
            return 1, _CALENDAR.get(value.lower(), len(_CALENDAR)), value
        return (2, 0, "") if value is None else (0, value, "")

    return sorted(set(values), key=place)


def has_room_for(value: Value, values: Sequence[Value]) -> bool:
    """Whether it is new, and would be kept beside them."""
    if value in values:
        return False
    alike = sum(one is not None and isinstance(one, str) == isinstance(value, str) for one in values)
    return value is None or alike < (MOST_TEXTS if isinstance(value, str) else MOST_NUMBERS)


def splits_on(feature: str, values: Sequence[Value]) -> list[Split]:
    """Each parts the values in another way.

    >>> [split.among or split.at_most for split in splits_on("f", [1, 2, 3]) + splits_on("f", ["a", "b", "c"])]
    [1, 2, ('a',), ('b',), ('c',)]
    """
    numbers = [one for one in values if not (one is None or isinstance(one, str))]
    texts = [one for one in values if isinstance(one, str)]
    asked = [*(Split(feature, one) for one in numbers), *(Split(feature, among=one) for one in _groups(texts))]
    if None in values:
        asked = [Split(feature, missing=True), *asked, *(one._replace(missing=True) for one in asked)]
    ways: dict[tuple[bool, ...], Split] = {}
    for split in asked:
        sides = [split.holds(one) for one in values]
        if len(set(sides)) == 2:
            ways.setdefault(tuple(side == sides[0] for side in sides), split)
    return list(ways.values())


def _groups(texts: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Any of a few categories; or else each alone, and if they are months, those up to each."""
    most = max(1, len(texts) // 2) if len(texts) <= _MOST_FOR_SUBSETS else 1
    for size in range(1, most + 1):
        yield from combinations(texts, size)
    if all(one.lower() in _CALENDAR for one in texts):
        yield from (tuple(texts[:end]) for end in range(2, len(texts)))
