"""The BOUNDS section of an MPS file."""

import math

from gftpl_mip.files.model_formats.draft import ENDLESS, Draft
from gftpl_mip.files.model_formats.mps_records import Record
from gftpl_mip.files.model_formats.mps_sets import FirstSet
from gftpl_mip.files.model_formats.text import LineError, is_number, not_linear, number, quoted

_WITH_VALUE = {"LO": ["lower"], "LI": ["lower"], "UP": ["upper"], "UI": ["upper"], "FX": ["lower", "upper"]}
_WITHOUT_VALUE = {
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "BV": {"lower": 0.0, "upper": 1.0},
}
_INTEGER = ("LI", "UI", "BV")


class Bounds:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._given: FirstSet[tuple[str, str]] = FirstSet("BOUNDS", draft)

    def read(self, record: Record) -> None:
        kind, line = record.fields[0].upper(), record.line
        if kind in ("SC", "SI"):
            raise not_linear(line, "a semi-continuous variable")
        if kind not in _WITH_VALUE and kind not in _WITHOUT_VALUE:
            kinds = ", ".join([*_WITH_VALUE, *_WITHOUT_VALUE])
            raise LineError(line, f"{quoted(record.fields[0])} is no kind of bound. Write one of {kinds}.")
        set_name, name, digits = self._parts(kind, record)
        if (column := self._draft.columns.get(name)) is None:
            raise LineError(line, f"{quoted(name)} is not under COLUMNS. Check its spelling, or add it there.")
        sides = _WITHOUT_VALUE.get(kind) or dict.fromkeys(_WITH_VALUE[kind], number(digits, line))
        if kind in _INTEGER and not column.integer:
            sides = sides | {"integer": 1.0}
        for side, value in sides.items():
            value = value if abs(value) < ENDLESS else math.copysign(math.inf, value)
            self._given.give(set_name, (name, side), name, value, line)
        column.line = line

    def _parts(self, kind: str, record: Record) -> tuple[str, str, str]:
        """The set, the column and the value. The set may have no name, and a kind that needs no value may have one."""
        fields = record.fields[1:]
        is_second_a_column = len(fields) == 2 and fields[1] in self._draft.columns
        if len(fields) == 3:
            return fields[0], fields[1], fields[2]
        if len(fields) == 2 and is_number(fields[1]) and (kind in _WITH_VALUE or not is_second_a_column):
            return "", fields[0], fields[1]
        if kind in _WITHOUT_VALUE and len(fields) in (1, 2):
            return "".join(fields[:-1]), fields[-1], ""
        raise LineError(record.line, "a bound has a kind, a set, a column and a value. Write it like: UP BND x 4.")

    def apply(self) -> None:
        given = self._given.values
        for name, column in self._draft.columns.items():
            column.lower, column.upper = given.get((name, "lower")), given.get((name, "upper"))
            if column.integer and not column.has_bound:  # between markers, as in IBM's first format
                column.upper = 1.0
            column.integer |= (name, "integer") in given
            if column.lower is None and column.span[1] < 0:
                column.lower = -math.inf
                remark = "{} has a negative upper bound, so it is read with no lower one. Give one with LO or MI."
                self._draft.remark(column.line, remark, name)
