"""What every tool's reader returns: a model in the JSON values that docs/state.md describes."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from gftpl_mip.errors import InputError

Plain: TypeAlias = dict[str, Any]


def plain(minimises: bool, constant: float, columns: Iterable[Sequence[Any]], rows: Iterable[Sequence[Any]]) -> Plain:
    """A column is its name, bounds, cost and whether it is integer. A row is its name, sides, columns and factors.

    Whatever has no name is called by its number.
    """
    return {
        "minimises": minimises,
        "constant": float(constant),
        "columns": [[name or f"_V{number}", *rest] for number, (name, *rest) in enumerate(columns, 1)],
        "rows": [[name or f"_C{number}", *rest] for number, (name, *rest) in enumerate(rows, 1)],
    }


def not_linear(what: str, name: str | None = None) -> InputError:
    place = f", {name!r}" if name else ""
    return InputError(f"The model has {what}{place}. Write it with linear rows and binary variables.")


def several_objectives() -> InputError:
    return InputError("The model has several objectives, and only one can be learned. Write their weighted sum.")
