"""The numbers of a stored model that a round may set, each under a key.

| key | sets |
|---|---|
| `x` | the variable's objective coefficient |
| `row`, `row:rhs` | the row's right-hand side |
| `row:x` | a coefficient in that row |
| `x:lower`, `row:upper` … | a bound, or one side of a range |
| `:constant` | the objective's constant |
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.written import Written

CONSTANT = ":constant"


class Place(NamedTuple):
    """Entries in the `fields` of a `Linear`. A coefficient in the matrix has a `column` too."""

    fields: tuple[str, ...]
    at: int
    column: int = 0


class Places:
    def __init__(self, written: Written) -> None:
        self._written = written
        self._columns = {name: at for at, name in enumerate(written.names)}
        self._rows = {name: at for at, name in enumerate(written.row_names)}

    def find(self, key: str) -> Place | None:
        """A variable goes before a row of the same name."""
        if key in self._columns:
            return Place(("objective",), self._columns[key])
        if key in self._rows:
            return self._right_hand_side(key)
        for name, part in ((key[:at], key[at + 1 :]) for at, letter in enumerate(key) if letter == ":"):
            if part in ("lower", "upper") and name in self._columns:
                return Place((part,), self._columns[name])
            if name in self._rows and part in ("lower", "upper"):
                return Place((f"row_{part}",), self._rows[name])
            if name in self._rows and part == "rhs":
                return self._right_hand_side(name)
            if name in self._rows and part in self._columns:
                return Place(("matrix",), self._rows[name], self._columns[part])
        return Place(("constant",), 0) if key == CONSTANT else None

    def _right_hand_side(self, row: str) -> Place:
        at, linear = self._rows[row], self._written.linear
        sides = {"row_lower": linear.row_lower[at], "row_upper": linear.row_upper[at]}
        finite = {field: side for field, side in sides.items() if math.isfinite(side)}
        if len(set(finite.values())) != 1:
            sided = "two sides" if finite else "no side"
            raise InputError(f"The row {row!r} has {sided}. Say which is set: {row}:lower or {row}:upper.")
        return Place(tuple(finite), at)


class Variations:
    """A stored model, with other numbers under some of these `keys`."""

    def __init__(self, written: Written, keys: Sequence[str]) -> None:
        places = Places(written)
        self._written, self.places = written, {key: place for key in keys if (place := places.find(key))}
        for key in (key for key in keys if key not in self.places):
            raise InputError(f"{key!r} is no variable or row of the model. Check its name.")

    def check(self, observation: Any) -> None:
        if not isinstance(observation, Mapping):
            raise InputError(f"Give a mapping from some of {listing(self.places)} to numbers.")
        if unknown := observation.keys() - self.places.keys():
            raise InputError(f"{listing(sorted(map(str, unknown)))} cannot be set. Give only {listing(self.places)}.")
        for key, value in observation.items():
            if not (isinstance(value, float | Real) and math.isfinite(value)):
                raise InputError(f"The value of {key!r} is {value!r}. Give a finite number.")

    def of(self, observation: Mapping[str, float]) -> Written:
        """A key that is left out keeps the model's own number."""
        written, linear = self._written, self._written.linear
        sign, constant, entries = -1.0 if written.minimises else 1.0, written.constant, {}
        changed: dict[str, Any] = {}
        for key, value in observation.items():
            fields, at, column = self.places[key]
            for field in fields:
                if field == "constant":
                    constant = sign * value
                elif field == "matrix":
                    entries[at, column] = value
                else:
                    if field not in changed:
                        changed[field] = getattr(linear, field).copy()
                    changed[field][at] = sign * value if field == "objective" else value
        if entries:
            changed["matrix"] = _with_entries(linear.matrix, entries)
        return replace(written, linear=replace(linear, **changed), constant=constant).tidied()


def _with_entries(matrix: sparse.csr_array, entries: dict[tuple[int, int], float]) -> sparse.csr_array:
    (rows, columns), values = np.array(list(entries)).T, np.array(list(entries.values()), dtype=float)
    old, new = (sparse.csr_array((one, (rows, columns)), matrix.shape) for one in (matrix[rows, columns], values))
    return sparse.csr_array((matrix - old) + new).sorted_indices()
