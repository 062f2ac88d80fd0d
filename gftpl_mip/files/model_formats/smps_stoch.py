"""The stoch file of a stochastic program in SMPS: scenarios, independent entries and blocks, all discrete."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from gftpl_mip.files.model_formats.draft import Draft, Row
from gftpl_mip.files.model_formats.smps_time import sectioned
from gftpl_mip.files.model_formats.text import LineError, finite, number, quoted
from gftpl_mip.problems.model.places import CONSTANT

Changes: TypeAlias = dict[str, float]
"""Numbers under the keys of `problems.model.places`."""

_READ = ("SCENARIOS", "INDEP", "BLOCKS")
_SECTIONS = ("STOCH", "NAME", *_READ, "NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD")
_WAYS: dict[str, Callable[[float, float], float]] = {
    "REPLACE": lambda _, value: value,
    "ADD": operator.add,
    "MULTIPLY": operator.mul,
}
_BOUNDS = {"UP": ["upper"], "UI": ["upper"], "LO": ["lower"], "LI": ["lower"], "FX": ["lower", "upper"]}
_MISPRINT, _ROUNDED = 0.02, 1e-4  # by which probabilities may miss 1 with a warning, and with none


@dataclass
class Chance:
    """A source of chance that is independent of the others."""

    name: str
    line: int
    probabilities: list[float] = field(default_factory=list)
    outcomes: list[Changes] = field(default_factory=list)


def read_chances(text: str, core: Draft) -> list[Chance]:
    """Their probabilities add up to 1. Warnings are left with `core`."""
    return _Reader(core).read(text)


class _Reader:
    def __init__(self, core: Draft) -> None:
        self._core, self._rows = core, {row.name: row for row in core.rows}
        self._chances: dict[tuple[str, ...], Chance] = {}
        self._scenarios: dict[str, Changes] = {}
        self._outcome: Changes | None = None
        self._section, self._way = "", "REPLACE"
        for row in core.rows:  # a key must not stand for both a row and a variable
            while row.name in core.columns or (row.name.endswith("_row") and self._rows.get(row.name, row) is not row):
                row.name += "_row"

    def read(self, text: str) -> list[Chance]:
        line = 1
        for line, fields, is_heading in sectioned(text, _SECTIONS):
            if is_heading:
                self._begin(line, [one.upper() for one in fields])
            elif self._section == "INDEP":
                self._read_independent(line, fields)
            elif (self._section, fields[0].upper()) == ("SCENARIOS", "SC") and self._is_no_entry(fields):
                self._begin_scenario(line, fields)
            elif (self._section, fields[0].upper()) == ("BLOCKS", "BL") and self._is_no_entry(fields):
                self._begin_block(line, fields)
            elif self._outcome is None:
                raise LineError(line, "this line is in no scenario or block. Begin one with SC or BL, in its section.")
            else:
                self._outcome |= self._changes(line, fields)
        if not self._chances:
            raise LineError(line, "nothing in the file is random. Give SCENARIOS, INDEP or BLOCKS.")
        return self._checked(list(self._chances.values()))

    def _is_no_entry(self, fields: list[str]) -> bool:
        """A variable may be called SC or BL."""
        return not (fields[0] in self._core.columns and len(fields) > 1 and self._is_row(fields[1]))

    def _is_row(self, name: str) -> bool:
        return name in self._rows or name in self._core.free_rows

    def _begin(self, line: int, words: list[str]) -> None:
        self._section, self._outcome = words[0], None
        if self._section in ("STOCH", "NAME"):
            return
        for word in (words[0],) * (words[0] not in _READ) + tuple(set(words[1:]) - {"DISCRETE", *_WAYS}):
            raise LineError(line, f"{quoted(word)} cannot be read. Give discrete SCENARIOS, INDEP or BLOCKS.")
        self._way = next((word for word in words if word in _WAYS), "REPLACE")

    def _add(self, key: tuple[str, ...], name: str, line: int, probability: str, outcome: Changes) -> Changes:
        chance = self._chances.setdefault(key, Chance(name, line))
        if not 0 <= (value := number(probability, line)) <= 1:
            raise LineError(line, f"the probability is {value:g}. Give a number from 0 to 1.")
        chance.probabilities.append(value)
        chance.outcomes.append(outcome)
        return outcome

    def _read_independent(self, line: int, fields: list[str]) -> None:
        """The period may be left out."""
        width = 4 if self._is_bound(fields) else 3
        if len(fields) - width not in (1, 2):
            raise LineError(line, "a field is missing or extra. Write a column, a row, a value, a period and a chance.")
        changes = self._changes(line, fields[:width])
        self._add(("INDEP", *changes), quoted(" ".join(fields[: width - 1])), line, fields[-1], changes)

    def _begin_scenario(self, line: int, fields: list[str]) -> None:
        if len(fields) not in (4, 5):
            raise LineError(line, "a field is missing or extra. Write SC, a name, a parent, a chance and a period.")
        name, parent = (one.strip("'") for one in fields[1:3])
        if name in self._scenarios:
            raise LineError(line, f"there is a scenario {quoted(name)} already. Give each a name of its own.")
        if parent not in self._scenarios and parent.upper() != "ROOT":
            raise LineError(line, f"the parent {quoted(parent)} is no earlier scenario. Name one, or ROOT.")
        inherited = dict(self._scenarios.get(parent, {}))
        self._outcome = self._scenarios[name] = self._add(("SCENARIOS",), "the scenarios", line, fields[3], inherited)

    def _begin_block(self, line: int, fields: list[str]) -> None:
        """A later outcome of a block lists only what differs from the first."""
        if len(fields) not in (3, 4):
            raise LineError(line, "a field is missing or extra. Write BL, a name, a period and a chance.")
        known = self._chances.get(key := ("BLOCKS", fields[1]))
        inherited = dict(known.outcomes[0]) if known else {}
        self._outcome = self._add(key, f"the block {quoted(fields[1])}", line, fields[-1], inherited)

    def _is_bound(self, fields: list[str]) -> bool:
        return fields[0].upper() in _BOUNDS and len(fields) > 3 and fields[2] in self._core.columns

    def _changes(self, line: int, fields: list[str]) -> Changes:
        core = self._core
        if self._is_bound(fields):
            spans = dict(zip(("lower", "upper"), core.columns[fields[2]].span, strict=True))
            sides = _BOUNDS[fields[0].upper()]
            return {f"{fields[2]}:{side}": self._value(line, fields[3], spans[side]) for side in sides}
        name, pairs, changes = fields[0], fields[1:], {}
        if not pairs or len(pairs) % 2:
            raise LineError(line, "a field is missing or extra. Write a column or RHS, then a row and a number.")
        is_side = name == core.side_set or (name not in core.columns and bool(re.search("(?i)rhs|right", name)))
        if not (is_side or name in core.columns):
            raise LineError(line, f"{quoted(name)} is no column or right-hand side of the core file. Check its name.")
        for row, word in zip(pairs[::2], pairs[1::2], strict=True):
            if not self._is_row(row):
                raise LineError(line, f"{quoted(row)} is no row of the core file. Check its spelling.")
            if row == core.objective_name and is_side:
                changes[CONSTANT] = -self._value(line, word, -core.constant)
            elif row == core.objective_name:
                changes[name] = self._value(line, word, core.objective.get(name, 0.0))
            elif (own := self._rows.get(row)) and is_side:
                changes |= _moved(own, self._value(line, word, own.side))
            elif own:
                changes[f"{own.name}:{name}"] = self._value(line, word, own.terms.get(name, 0.0))
        return changes

    def _value(self, line: int, word: str, in_core: float) -> float:
        return finite(_WAYS[self._way](in_core, number(word, line)), line)

    def _checked(self, chances: list[Chance]) -> list[Chance]:
        owners: dict[str, Chance] = {}
        for chance in chances:
            total = math.fsum(chance.probabilities)
            fault = f"the probabilities of {chance.name} add up to {total:.6g}"
            if abs(total - 1) > _MISPRINT:
                raise LineError(chance.line, f"{fault}. Make them add up to 1.")
            if abs(total - 1) > _ROUNDED:
                self._core.remark(chance.line, "the probabilities add up to {}, and are scaled to 1.", f"{total:.6g}")
            chance.probabilities = [one / total for one in chance.probabilities]
            for key in {key: None for outcome in chance.outcomes for key in outcome}:
                if (other := owners.setdefault(key, chance)) is not chance:
                    raise LineError(chance.line, f"{quoted(key)} is set by {other.name} too. Leave it to one of them.")
        return chances


def _moved(row: Row, side: float) -> Changes:
    """A range moves with its right-hand side."""
    if row.lower == row.upper or math.isinf(row.lower) != math.isinf(row.upper):
        return {row.name: side}
    ends = {"lower": row.lower, "upper": row.upper}
    return {f"{row.name}:{end}": side + (at - row.side) for end, at in ends.items() if math.isfinite(at)}
