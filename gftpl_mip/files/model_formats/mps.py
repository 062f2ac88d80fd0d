"""The MPS format, free or fixed."""

import re
from collections.abc import Callable

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.mps_bounds import Bounds
from gftpl_mip.files.model_formats.mps_records import NOT_LINEAR, ROW_LISTS, Record, fixed_fields, free_fields, records
from gftpl_mip.files.model_formats.mps_rows import Rows
from gftpl_mip.files.model_formats.text import LineError, filled_lines, finite, not_linear, quoted

_SENSE = r"(?i)(min|max)(imi[sz]e|imum)?"
_PULP_SENSE = r"(?m)^\*SENSE:(Max|Min)imize"  # PuLP says it only in a comment
_BY_PULP_4 = r"(?m)\.[0-9]{12}e-?[0-9]\r?$"  # PuLP 3 writes 3e+00 where PuLP 4 writes 3e0


def read_mps(text: str) -> Draft:
    """A file is free MPS if it can be, and fixed if the line at fault has other fields that way."""
    try:
        return _Reader().read(text, free_fields)
    except LineError as fault:
        line = next(line for number, line in filled_lines(text) if number == fault.line)
        if fixed_fields(line) == free_fields(line):
            raise
        as_free = fault.with_traceback(None)
    try:
        return _Reader().read(text, fixed_fields)
    except LineError as as_fixed:
        raise max(as_free, as_fixed, key=lambda one: one.line) from None  # the reading that got further knows best


class _Reader:
    def __init__(self) -> None:
        self._draft = Draft()
        self._rows, self._bounds = Rows(self._draft), Bounds(self._draft)
        self._objective_name: Record | None = None
        self._between_markers = False

    def read(self, text: str, fields_of: Callable[[str], list[str]]) -> Draft:
        readers: dict[str, Callable[[Record], None]] = {
            "OBJNAME": self._name_objective,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._read_sense),
            **dict.fromkeys(ROW_LISTS, self._rows.declare),
            "COLUMNS": self._read_column,
            **dict.fromkeys(("RHS", "RANGES"), self._rows.read_values),
            "BOUNDS": self._bounds.read,
        }
        for record in records(text, fields_of, self._draft):
            if record.section in NOT_LINEAR:
                raise not_linear(record.line, NOT_LINEAR[record.section])
            readers[record.section](self._without_comment(record))
        self._rows.apply(self._objective_name)
        self._bounds.apply()
        if self._draft.minimises is None and (comment := re.search(_PULP_SENSE, text)):
            self._draft.minimises = comment[1] == "Min"
            if comment[1] == "Max" and re.search(_BY_PULP_4, text):  # it has negated the objective as well
                self._draft.objective = {name: -paid for name, paid in self._draft.objective.items()}
        return self._draft

    def _without_comment(self, record: Record) -> Record:
        """From the third field on, a $ begins a comment, unless it begins a known name."""
        for at, field in enumerate(record.fields[2:], 2):
            if field[0] == "$" and field not in self._rows.by_name and field not in self._draft.columns:
                return record._replace(fields=record.fields[:at])
        return record

    def _name_objective(self, record: Record) -> None:
        if self._objective_name:
            raise LineError(record.line, "OBJNAME gives a second objective. Name only one.")
        self._objective_name = record

    def _read_sense(self, record: Record) -> None:
        if not (sense := re.fullmatch(_SENSE, record.fields[0])) or self._draft.minimises is not None:
            raise LineError(record.line, f"OBJSENSE cannot take {quoted(record.fields[0])}. Give MIN or MAX, once.")
        self._draft.minimises = sense[1].lower() == "min"

    def _read_column(self, record: Record) -> None:
        _, line, (name, *fields) = record
        if "'MARKER'" in map(str.upper, fields[:2]):
            return self._read_marker(fields[-1].upper(), line)
        if name in self._draft.columns and name != next(reversed(self._draft.columns)):
            raise LineError(line, f"the column {quoted(name)} has lines further up. Put all of its lines together.")
        self._draft.column(name, line).integer |= self._between_markers
        for row, factor in self._rows.entries(fields, line) if fields else ():
            if name in row.terms:
                raise LineError(line, f"{quoted(name)} has a coefficient in {quoted(row.name)} already. Remove one.")
            row.terms[name] = finite(factor, line)
        return None

    def _read_marker(self, marker: str, line: int) -> None:
        if marker in ("'SOSORG'", "'SOSEND'"):
            raise not_linear(line, "a special ordered set")
        if marker not in ("'INTORG'", "'INTEND'"):
            raise LineError(line, f"{quoted(marker)} is no marker. Write 'INTORG' or 'INTEND', with the quotes.")
        self._between_markers = marker == "'INTORG'"
