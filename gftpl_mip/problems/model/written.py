"""One round's model as its author wrote it, whether with a modelling tool or in a file."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats, offsets
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing

_ENDLESS = 1e20  # solvers take a bound of this size for none


@dataclass(frozen=True)
class Written:
    """`linear` and `constant` are payoffs, so a cost stands in them negated."""

    names: list[str]
    row_names: list[str]
    linear: Linear
    constant: float
    minimises: bool

    @classmethod
    def of(cls, plain: dict[str, Any]) -> Written:
        """From JSON values in the model's own sense, which docs/state.md describes."""
        columns, rows, sign = plain["columns"], plain["rows"], -1.0 if plain["minimises"] else 1.0
        names, integer = [one[0] for one in columns], np.array([one[4] for one in columns], dtype=bool)
        matrix = sparse.csr_array(
            (
                np.array([factor for row in rows for factor in row[4]], dtype=float),
                np.array([column for row in rows for column in row[3]], dtype=np.int64),
                offsets(np.array([len(row[3]) for row in rows], dtype=np.int64)),
            ),
            shape=(len(rows), len(columns)),
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        objective = sign * np.array([one[3] for one in columns], dtype=float)
        linear = Linear(objective, matrix, *_sides(rows), *_sides(columns), integer)
        return cls(names, [row[0] for row in rows], linear, sign * plain["constant"], plain["minimises"]).tidied()

    def tidied(self) -> Written:
        """With whole bounds on integers, and none that are huge. Raises `InputError` if a number makes no sense."""
        own = self.linear
        lower, upper = _endless(own.lower, own.upper)
        lower = np.where(own.integer, np.ceil(lower - 1e-9) + 0.0, lower)
        upper = np.where(own.integer, np.floor(upper + 1e-9), upper)
        linear = Linear(own.objective, own.matrix, *_endless(own.row_lower, own.row_upper), lower, upper, own.integer)
        written = replace(self, linear=linear)
        written._require_sound()
        return written

    def _require_sound(self) -> None:
        linear = self.linear
        if len(set(self.names)) < len(self.names):
            twice = [name for name, count in Counter(self.names).items() if count > 1]
            raise InputError(f"Two variables are called {listing(twice)}. Give each a name of its own.")
        faulty = ~np.isfinite(linear.objective) | np.isnan(linear.lower) | np.isnan(linear.upper)
        faulty[linear.matrix.indices[~np.isfinite(linear.matrix.data)]] = True
        if faulty.any():
            name = self.names[faulty.argmax()]
            raise InputError(f"A coefficient or bound of {name!r} is not a finite number. Check the data behind it.")
        if not math.isfinite(self.constant) or np.isnan([linear.row_lower, linear.row_upper]).any():
            raise InputError("A constant in the model is not a finite number. Check the data behind it.")
        if (crossed := linear.lower > linear.upper).any():
            name = self.names[crossed.argmax()]
            raise InputError(f"The model is infeasible: no value of {name!r} lies within its bounds. Widen them.")


def _sides(entries: list[Any]) -> tuple[Floats, Floats]:
    lower = np.array([-np.inf if one[1] is None else one[1] for one in entries], dtype=float)
    upper = np.array([np.inf if one[2] is None else one[2] for one in entries], dtype=float)
    return lower, upper


def _endless(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return np.where(lower <= -_ENDLESS, -np.inf, lower), np.where(upper >= _ENDLESS, np.inf, upper)
