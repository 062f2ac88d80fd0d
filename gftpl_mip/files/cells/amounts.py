"""A table's column as amounts: finite numbers, of 0 or more unless signed, and NaN where none is given."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.money import MAX_AMOUNT
from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.column import SPREADSHEET_ERROR, UNCALCULATED, Coded, Column, plain_numbers, says_no_amount
from gftpl_mip.files.cells.numbers import Readings, readings
from gftpl_mip.files.cells.table import RECALCULATE, Table

_POINT_SEPARATORS = (",", " ")
"""Between these, 1.234 is taken to have a decimal point."""
_DECIMAL_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
_MOST_LISTED = 50
_WRITE_A_NUMBER = "Write a finite number, 0 or more, or leave the cell empty."


def decimal_mark(option: str | None) -> str | None:
    if option not in _DECIMAL_MARKS:
        raise InputError(f"The decimal mark is {option!r}. Give --decimal '.' or --decimal ','.")
    return _DECIMAL_MARKS[option]


class Fault(NamedTuple):
    rows: Ints
    noun: str
    column: Column
    cause: str
    remedy: str = _WRITE_A_NUMBER


class AmountReader:
    """Reads columns and gathers what is wrong in them, so that `refuse_faults` can say it all at once."""

    def __init__(self, table: Table, decimal: str | None, *, signed: bool = False) -> None:
        self._table, self._decimal, self._signed = table, decimal, signed
        self._faults: list[Fault] = []
        self._currencies: dict[str, str] = {}
        self._marks_elsewhere = cache(self._marks_between)

    def read(self, at: int, noun: str) -> Floats:
        table, column = self._table, self._table.columns[at]
        values = np.empty(len(table))
        edges = np.searchsorted(table.origin_of, np.arange(len(table.origins) + 1, dtype=np.int32)).tolist()
        for origin, first, last in zip(table.origins, edges, edges[1:], strict=False):
            part, own = column.slice(first, last), values[first:last]
            written: Any = slice(None)
            if part.numbers is not None:
                own[:], written = part.numbers, np.isnan(part.numbers)
            has_point = self._decimal == "." or (self._decimal is None and origin.separator in _POINT_SEPARATORS)
            if not has_point or (numbers := plain_numbers(part.written())) is None:
                rows = np.arange(first, last)[written]
                numbers = self._read_written(column, rows, Column(part.written()).coded(), noun, origin.separator)
            own[written] = numbers
        for cause, wrong in (
            ("is negative", (values < 0) & (not self._signed)),
            ("is too large", abs(values) > MAX_AMOUNT),
        ):
            if wrong.any():
                self._faults.append(Fault(np.flatnonzero(wrong), noun, column, cause))
        values += 0.0  # -0 becomes 0
        return values

    def _read_written(self, column: Column, rows: Ints, coded: Coded, noun: str, separator: str) -> Floats:
        """One file's written cells, each distinct text once."""
        read = [readings(text) for text in coded.texts]
        missing = says_no_amount(pa.array(coded.texts, pa.string()))
        mark = self._decimal or self._decimal_mark(read, separator)
        currency = self._currencies[noun] = self._currencies.get(noun) or _first_currency(read)
        codes_by_fault: dict[tuple[str, str], list[int]] = {}
        for code in np.flatnonzero(~missing).tolist():
            if fault := _fault_in(coded.texts[code], read[code], mark, currency):
                codes_by_fault.setdefault(fault, []).append(code)
        for (cause, remedy), codes in codes_by_fault.items():
            self._faults.append(Fault(rows[np.isin(coded.codes, codes)], noun, column, cause, remedy))
        return np.array([one.under(mark or ".") for one in read], dtype=float)[coded.codes]

    def _decimal_mark(self, read: list[Readings], separator: str) -> str | None:
        """The mark that some cell needs. With only cells such as 1,234 it is None, and the user must say."""
        if mark := next((one.needs for one in read if one.needs), None):
            return mark
        has_comma = any(abs(one.point or 0) > abs(one.comma or 0) for one in read)
        if all(one.point == one.comma for one in read) or (separator in _POINT_SEPARATORS and not has_comma):
            return "."
        name = self._table.name
        if len(elsewhere := self._marks_elsewhere(separator)) == 1:
            warn(
                f"{name}: the decimal mark is taken to be {elsewhere[0]!r}, as in other cells. If not, give --decimal."
            )
            return elsewhere[0]
        if separator == "\t" and not has_comma:
            warn(f"{name}: a number such as 1.234 is read with a decimal point. If it means 1234, give --decimal ','.")
            return "."
        return None

    def _marks_between(self, separator: str) -> list[str]:
        """The marks that any written cell needs, in the files that have this separator."""
        alike = np.array([origin.separator == separator for origin in self._table.origins])
        texts = (pc.unique(column.written()) for column in self._table.where(alike[self._table.origin_of]).columns)
        marked = (one.filter(pc.match_substring_regex(one, "[0-9][.,][0-9]")).to_pylist() for one in texts)
        return sorted({mark for cells in marked for cell in cells if (mark := readings(cell).needs)})

    def refuse_faults(self, whose: Column | None = None) -> None:
        """`whose` gives the heading that each cell of a wide table stood under."""
        if not self._faults:
            return
        listed = sorted(self._described(whose))[:_MOST_LISTED]
        more = sum(len(fault.rows) for fault in self._faults) - len(listed)
        places = [self._table.place(listed[0][0]), *(self._table.short_place(row) for row, _ in listed[1:])]
        faults = "; ".join(f"{place}: {text}" for place, (_, text) in zip(places, listed, strict=True))
        instead = {_WRITE_A_NUMBER: "Write a finite number."} if self._signed else {}
        remedies = " ".join(dict.fromkeys(instead.get(fault.remedy, fault.remedy) for fault in self._faults))
        raise InputError(f"{faults}{f'; and {more:,} more' if more else ''}. {remedies}")

    def _described(self, whose: Column | None) -> Iterator[tuple[int, str]]:
        for fault in self._faults:
            for row in fault.rows[:_MOST_LISTED].tolist():
                cell = fault.column.cell(row)
                shown = "" if cell == UNCALCULATED else f" {cell!r:.40}"
                under = "" if whose is None else f" under {whose.cell(row)!r}"
                yield row, f"the {fault.noun}{shown}{under} {fault.cause}"


def _first_currency(read: list[Readings]) -> str:
    return next((one.currency for one in read if one.currency), "")


def _fault_in(text: str, read: Readings, mark: str | None, currency: str) -> tuple[str, str] | None:
    """The cause and the remedy, if the cell is no amount."""
    if read.point is None and read.comma is None:
        if text == UNCALCULATED:
            return "is a formula that was never calculated", RECALCULATE
        is_error = re.match(SPREADSHEET_ERROR, text)
        return "is a spreadsheet error, not a finite number" if is_error else "is not a finite number", _WRITE_A_NUMBER
    if mark is None and read.point != read.comma:
        return "is ambiguous: its mark may set off decimals or thousands", "Give --decimal '.' or --decimal ','."
    if mark and read.under(mark) is None:
        return f"does not use the decimal mark {mark!r} as the rest do", "Use one mark, and name it with --decimal."
    if read.currency not in ("", currency):
        return f"is not in {currency} as others are", "Convert all to one currency."
    return None
