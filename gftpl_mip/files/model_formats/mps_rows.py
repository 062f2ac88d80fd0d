"""The rows of an MPS file: their kinds, right-hand sides and ranges."""

import math

from gftpl_mip.files.model_formats.draft import ENDLESS, Draft, Row
from gftpl_mip.files.model_formats.mps_records import Record
from gftpl_mip.files.model_formats.mps_sets import FirstSet
from gftpl_mip.files.model_formats.text import LineError, finite, is_number, number, quoted, several_objectives


class Rows:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.by_name: dict[str, Row] = {}
        self._kinds: dict[str, str] = {}
        self._cuts: set[str] = set()
        self._values: dict[str, FirstSet[str]] = {section: FirstSet(section, draft) for section in ("RHS", "RANGES")}

    def declare(self, record: Record) -> None:
        section, line, fields = record
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6 and all(map(is_number, fields[2:])):  # priority, weight and tolerances
            raise several_objectives(line)
        if kind not in ("N", "L", "G", "E") or len(fields) != 2:
            raise LineError(line, "a row has a kind, which is N, L, G or E, and a name. Write it like: L hours.")
        if (name := fields[1]) in self.by_name:
            raise LineError(line, f"there is a row {quoted(name)} already. Give each a name of its own.")
        self.by_name[name], self._kinds[name] = Row(name, line), kind
        if section == "USERCUTS":
            self._cuts.add(name)

    def entries(self, fields: list[str], line: int) -> list[tuple[Row, float]]:
        """The pairs of a row and a number with which a line ends."""
        if not fields or len(fields) % 2:
            raise LineError(line, "a field is missing or extra. Write a name, and then pairs of a row and a number.")
        if unknown := [name for name in fields[::2] if name not in self.by_name]:
            raise LineError(line, f"{quoted(unknown[0])} is not under ROWS. Check its spelling, or add it there.")
        return [(self.by_name[name], number(word, line)) for name, word in zip(fields[::2], fields[1::2], strict=True)]

    def read_values(self, record: Record) -> None:
        """A line of RHS or RANGES, whose set may have no name."""
        section, line, fields = record
        is_named = len(fields) % 2
        for row, value in self.entries(fields[is_named:], line):
            self._values[section].give(fields[0] * is_named, row.name, row.name, value, line)
            row.line = line

    def apply(self, objective_name: Record | None) -> None:
        draft, objective = self._draft, self._objective(objective_name)
        sides, ranges = self._values["RHS"].values, self._values["RANGES"].values
        for name, row in self.by_name.items():
            if name == objective:
                draft.objective, draft.constant = row.terms, -finite(sides.get(name, 0.0), row.line)
                if name in ranges:
                    draft.remark(row.line, "the range of the objective {} is ignored. Remove it.", name)
            elif self._kinds[name] == "N":
                draft.remark(
                    row.line, "the free row {} is ignored. If it is the objective, name it under OBJNAME.", name
                )
            elif name in self._cuts:
                draft.remark(row.line, "the user cut {} is ignored. If it must hold, make it a constraint.", name)
            else:
                row.side = sides.get(name, 0.0)
                row.lower, row.upper = _span(self._kinds[name], row.side, ranges.get(name))
                draft.rows.append(row)
        draft.objective_name, draft.side_set = objective, self._values["RHS"].name
        draft.free_rows = self.by_name.keys() - {row.name for row in draft.rows}

    def _objective(self, named: Record | None) -> str | None:
        if named is None:
            return next((name for name, kind in self._kinds.items() if kind == "N"), None)
        if self._kinds.get(name := named.fields[0]) != "N":
            raise LineError(named.line, f"OBJNAME gives {quoted(name)}, which is no row of kind N. Name one that is.")
        return name


def _span(kind: str, side: float, width: float | None) -> tuple[float, float]:
    """A range reaches down from an L row and up from a G row. For an E row, its sign says which."""
    if width is None:
        width = 0.0 if kind == "E" else math.inf
    goes_down = kind == "L" or (kind == "E" and width < 0)
    if abs(width) >= ENDLESS:
        return (-math.inf, side) if goes_down else (side, math.inf)
    return (side - abs(width), side) if goes_down else (side, side + abs(width))
