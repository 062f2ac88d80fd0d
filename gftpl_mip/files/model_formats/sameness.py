"""Whether two stored models are one model."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from gftpl_mip.files.model_formats.draft import ENDLESS


def same_model(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """The order of rows and columns does not count, nor the rows' names, nor a row that bounds nothing.

    The rows' names do count if rounds may set numbers by them.
    """
    return one == other or _essence(one) == _essence(other)


def _essence(stored: Mapping[str, Any]) -> tuple[Any, ...]:
    names = [column[0] for column in stored["columns"]]
    columns = {name: (_sides(lower, upper), *rest) for name, lower, upper, *rest in stored["columns"]}
    rows = Counter(
        (
            "varies" in stored and name,
            sides,
            frozenset((names[at], factor) for at, factor in zip(used, factors, strict=True) if factor),
        )
        for name, lower, upper, used, factors in stored["rows"]
        if (sides := _sides(lower, upper)) != (None, None)
    )
    return stored["minimises"], stored["constant"], columns, rows, set(stored.get("varies", ()))


def _sides(*sides: float | None) -> tuple[float | None, ...]:
    return tuple(None if side is None or abs(side) >= ENDLESS else side for side in sides)
