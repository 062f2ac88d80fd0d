"""From an observation to its model, parted into what the decisions earn and what is chosen afterwards."""

from __future__ import annotations

import hashlib
import math
import pickle
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.decisions import Decisions, kept_rows
from gftpl_mip.problems.model.pieces import Axes, Block, Piece, blocks_of
from gftpl_mip.problems.model.places import Variations
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.tools import written_from
from gftpl_mip.problems.model.written import Written

_Shared: TypeAlias = dict[tuple[Axes, str], Piece]


class Round(NamedTuple):
    """It pays `constant + apart + gains @ decisions`, and the value of each piece of its recourse."""

    constant: float
    gains: Floats
    pieces: tuple[Piece, ...] = ()
    apart: float = 0.0
    """What the variables earn that depend on no decision. A huge `constant` would swallow it."""


class Rounds(Protocol):
    decisions: Decisions
    minimises: bool
    example: Round
    later: Recourse | None
    """All of the example's recourse as one, on all decisions."""
    standing: tuple[Piece, ...]
    """The recourse that every round has, where that is known. An allowed action must leave it feasible."""

    def read(self, observation: Any) -> Round: ...

    def written(self, observation: Any) -> Written: ...


class BuiltRounds:
    """Each round's model comes from the user's function, which is called once for each distinct observation."""

    standing: tuple[Piece, ...] = ()

    def __init__(self, build: Callable[[Any], Any], names: Sequence[str], example: Any) -> None:
        self._build = build
        self._known: dict[bytes, Round] = {}
        self._shared: _Shared = {}
        try:
            written = self.written(example)
        except InputError as error:
            raise InputError(f"The example: {error}") from error.__cause__
        self.decisions, self.minimises = Decisions(names, written), written.minimises
        self.example, self.later = _parted(written, self.decisions, self._shared)

    def read(self, observation: Any) -> Round:
        try:
            key = hashlib.sha256(pickle.dumps(observation)).digest()
        except (pickle.PicklingError, TypeError, AttributeError):
            return self._built(observation)
        if key not in self._known:
            self._known[key] = self._built(observation)
        return self._known[key]

    def written(self, observation: Any) -> Written:
        try:
            model = self._build(observation)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in frames)
            raise InputError(f"build raised {type(error).__name__}: {error}{place}. Mend it or the round.") from error
        return written_from(model)

    def _built(self, observation: Any) -> Round:
        written = self.written(observation)
        if written.minimises != self.minimises:
            raise InputError("Its model's sense is not the example's. Minimise in every round, or maximise in all.")
        return _parted(written, self.decisions, self._shared)[0]


class CoefficientRounds:
    """One stored model. An observation gives each decision's objective coefficient, in the model's own sense."""

    def __init__(self, stored: Mapping[str, Any], names: Sequence[str]) -> None:
        written = Written.of(dict(stored))
        self.decisions, self.minimises = Decisions(names, written), written.minimises
        self.example, self.later = _parted(written, self.decisions, {})
        self.standing, self._variations = self.example.pieces, Variations(written, self.decisions.names)

    def written(self, observation: Any) -> Written:
        return self._variations.of(observation)

    def read(self, observation: Any) -> Round:
        names = self.decisions.names
        if not isinstance(observation, Mapping):
            raise InputError("Give a mapping from each decision to its objective coefficient.")
        if unknown := observation.keys() - names:
            raise InputError(f"{listing(sorted(map(str, unknown)))} is no decision. Give only {listing(names)}.")
        coefficients = [observation.get(name) for name in names]
        for name, one in zip(names, coefficients, strict=True):
            if not (isinstance(one, float | Real) and math.isfinite(one)):
                raise InputError(f"The coefficient of {name!r} is {one!r}. Give a finite number.")
        return self.example._replace(gains=np.array(coefficients, dtype=float) * (-1 if self.minimises else 1))


class VariedRounds:
    """One stored model. An observation gives other numbers for some of the keys under its `varies`."""

    standing: tuple[Piece, ...] = ()

    def __init__(self, stored: Mapping[str, Any], names: Sequence[str]) -> None:
        written = Written.of(dict(stored))
        self._variations = Variations(written, stored["varies"])
        self._known: dict[tuple[Any, ...], Round] = {}
        self._shared: _Shared = {}
        self.decisions, self.minimises = Decisions(names, written), written.minimises
        self.example, self.later = _parted(written, self.decisions, self._shared)

    def read(self, observation: Any) -> Round:
        self._variations.check(observation)
        if (key := tuple(map(observation.get, self._variations.places))) not in self._known:
            self._known[key] = _parted(self.written(observation), self.decisions, self._shared)[0]
        return self._known[key]

    def written(self, observation: Any) -> Written:
        return self._variations.of(observation)


def rounds_of(build: Callable[[Any], Any] | Mapping[str, Any], names: Sequence[str], example: Any) -> Rounds:
    if callable(build):
        return BuiltRounds(build, names, example)
    return VariedRounds(build, names) if "varies" in build else CoefficientRounds(build, names)


def _parted(written: Written, decisions: Decisions, shared: _Shared) -> tuple[Round, Recourse | None]:
    """The round, and its recourse as one. Raises `InputError` if the rules on the decisions are not the example's."""
    count = len(decisions.names)
    linear, names = _decisions_first(written, decisions)
    on_decisions = linear.columns(list(range(count)))
    entries = np.diff(linear.matrix.indptr)
    is_rule, may_bind = np.diff(on_decisions.matrix.indptr) == entries, linear.may_bind()
    linear.lower[:count], linear.upper[:count] = decisions.rules.lower, decisions.rules.upper  # the implied ones too
    for row in np.flatnonzero((entries == 0) & ~kept_rows(on_decisions, np.zeros((1, count)))[0]):
        raise InputError(f"It is infeasible: {written.row_names[row]!r} has no variable, and is false. Check the data.")
    rules = replace(on_decisions.rows(is_rule & may_bind), objective=np.zeros(count))
    decisions.require_same(rules, _chosen(written.row_names, is_rule & may_bind))

    later = replace(linear.rows(~is_rule & may_bind), objective=np.append(np.zeros(count), linear.objective[count:]))
    matters = later.objective != 0
    matters[:count] = matters[later.matrix.indices] = True
    if not matters[count:].any():
        return Round(written.constant, on_decisions.objective), None
    own_names, row_names = _chosen(names, matters[count:]), _chosen(written.row_names, ~is_rule & may_bind)
    whole = Recourse(later.columns(matters), count, own_names, row_names)
    every = [_piece(whole, block, shared) for block in blocks_of(whole.linear, count)]
    pieces = tuple(piece for piece in every if piece.recourse.alone is None)
    apart = sum(piece.recourse.alone or 0.0 for piece in every)
    return Round(written.constant, on_decisions.objective, pieces, apart), whole if pieces else None


def _piece(whole: Recourse, block: Block, shared: _Shared) -> Piece:
    """An equal one of an earlier round, if there is one."""
    linear = block.of(whole.linear)
    if (key := (block.linked, linear.digest())) not in shared:
        names = [whole.names[at - whole.count] for at in block.columns.tolist()]
        row_names = [whole.row_names[at] for at in block.rows.tolist()]
        shared[key] = Piece(Recourse(linear, len(block.linked), names, row_names), block.linked)
    return shared[key]


def _decisions_first(written: Written, decisions: Decisions) -> tuple[Linear, list[str]]:
    """The model with a column for every decision, even one that it leaves out, and the other columns' names."""
    own, count = written.linear, len(decisions.names)
    position = {name: at for at, name in enumerate(decisions.names)}
    others = [name for name in written.names if name not in position]
    position |= {name: at for at, name in enumerate(others, count)}
    moved = np.array([position[name] for name in written.names], dtype=np.int64)
    decisions.require_same_bounds(moved[moved < count], own.columns(moved < count))

    def placed(values: Any, for_decisions: Any) -> Any:
        result = np.zeros(len(position), dtype=values.dtype)
        result[:count] = for_decisions
        result[moved] = values
        return result

    shape = len(written.row_names), len(position)
    matrix = sparse.csr_array((own.matrix.data, moved[own.matrix.indices], own.matrix.indptr), shape=shape)
    lower, upper = placed(own.lower, decisions.written.lower), placed(own.upper, decisions.written.upper)
    objective, integer = placed(own.objective, 0), placed(own.integer, decisions.written.integer)
    return Linear(objective, matrix.sorted_indices(), own.row_lower, own.row_upper, lower, upper, integer), others


def _chosen(names: Sequence[str], kept: Any) -> list[str]:
    return [names[at] for at in np.flatnonzero(kept).tolist()]
