"""A table of cells from one file or several, from which columns are taken as names or flags."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Bools, Ints
from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import SPREADSHEET_ERROR, UNCALCULATED, Coded, Column, bools
from gftpl_mip.files.sources.source import tidy
from gftpl_mip.game.names import listing

_FLAGS = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "0,0": 0, "1,0": 1, "false": 0, "true": 1, "no": 0, "yes": 1}
_IGNORED = re.compile(r"^# |[\s_-]+")
RECALCULATE = "Open the workbook in a spreadsheet program and save it, so that its formulas have results."


def heading_key(heading: str) -> str:
    """Letter case, spaces, a unit in brackets and numpy's `# ` in front make no difference to a heading."""
    key = tidy(heading).casefold()
    if key.endswith((")", "]")):
        key = re.split(r"[(\[]", key, maxsplit=1)[0]
    return _IGNORED.sub("", key)


class Origin(NamedTuple):
    """A file or frame that gave a table some of its rows."""

    name: str
    separator: str = ","
    lacks: frozenset[str] = frozenset()
    """The headings that only the table's other files have."""


@dataclass(frozen=True)
class Table:
    name: str
    headings: list[str]
    columns: list[Column]
    rows: NDArray[np.int32]
    """Each row's number in its file."""
    origins: list[Origin]
    origin_of: NDArray[np.int32]
    """Each row's position in `origins`. It never falls."""
    index: tuple[str, ...] = ()
    """The headings of the columns that label the rows, such as a DataFrame's index."""
    pivot: bool = False
    """The source says itself that its headings are values of one variable."""
    spaced: bool = False
    """Empty rows are only spacing, as in text and workbooks."""
    units: float | None = None
    """The capacity, if the file states one."""

    @classmethod
    def of(cls, name: str, headings: Sequence[str], columns: list[Column], rows: Ints, separator: str = ",") -> Table:
        numbers, origin_of = rows.astype(np.int32), np.zeros(len(rows), dtype=np.int32)
        return cls(name, [tidy(one) for one in headings], columns, numbers, [Origin(name, separator)], origin_of)

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int) -> str:
        return f"{self.origins[self.origin_of[row]].name}, row {self.rows[row]}"

    def short_place(self, row: int) -> str:
        """For a message that has named the table already."""
        return f"row {self.rows[row]}" if len(self.origins) == 1 else self.place(row)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.place(row)}: {problem}")

    def find(self, heading: str) -> int | None:
        exact = [at for at, one in enumerate(self.headings) if one == heading]
        key = heading_key(heading)
        alike = exact or [at for at, one in enumerate(self.headings) if heading_key(one) == key]
        if len(alike) > 1:
            raise InputError(f"{self.name}: two columns are called {heading!r}. Rename or remove one.")
        return next(iter(alike), None)

    def require(self, heading: str, option: str) -> int:
        if (at := self.find(heading)) is None:
            raise self.lacking({heading: option})
        for origin in self.origins:
            if self.headings[at] in origin.lacks:
                raise InputError(
                    f"{origin.name}: there is no column {heading!r}, as there is in the other files. "
                    "Give all the same headings, or leave this one out."
                )
        return at

    def lacking(self, option_of: Mapping[str, str], hint: str = "") -> InputError:
        """The error for missing headings, each with the option that names another."""
        missing, options = " and no column ".join(map(repr, option_of)), " and ".join(dict.fromkeys(option_of.values()))
        found, ones = listing(filter(None, self.headings), 12), "ones" if len(option_of) > 1 else "one"
        others = f"only {found}" if found else "nor any other"
        return InputError(
            f"{self.name}: there is no column {missing}, {others}. Name the right {ones} with {options}{hint}."
        )

    def split_headings(self, listed: str) -> list[str]:
        """The headings in a list such as "period,group". A heading that has a comma of its own is kept whole."""
        pieces, headings = listed.split(","), []
        while pieces:
            joined = (",".join(pieces[:count]) for count in range(len(pieces), 1, -1))
            heading = next((one for one in joined if self.find(one) is not None), pieces[0])
            headings.append(tidy(heading))
            del pieces[: heading.count(",") + 1]
        return headings

    def take(self, rows: Ints) -> Table:
        columns = [one.take(rows) for one in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], origin_of=self.origin_of[rows])

    def where(self, kept: Bools) -> Table:
        if kept.all():
            return self
        columns = [one.where(kept) for one in self.columns]
        return replace(self, columns=columns, rows=self.rows[kept], origin_of=self.origin_of[kept])

    def with_columns(self, added: dict[str, Column]) -> Table:
        return replace(self, headings=[*self.headings, *added], columns=[*self.columns, *added.values()])

    def only(self, columns: Sequence[int]) -> Table:
        return replace(
            self, headings=[self.headings[at] for at in columns], columns=[self.columns[at] for at in columns]
        )

    def coded(self, columns: Sequence[int], allowed: Sequence[str] = ()) -> Coded:
        """Several columns make one name, with slashes between. Spreadsheet errors are refused unless `allowed`."""
        return _as_one([self._sound(column, allowed) for column in columns])

    def _sound(self, column: int, allowed: Sequence[str]) -> Coded:
        coded, heading = self.columns[column].coded(), self.headings[column]
        every_text = "\n".join(coded.texts)  # far quicker to search than a million texts in turn
        if not any(sign in every_text for sign in (UNCALCULATED, "#", "Err:")):
            return coded
        for code, text in enumerate(coded.texts):
            if text == UNCALCULATED:
                raise self.error(coded.first_row(code), f"{heading!r} was never calculated. {RECALCULATE}")
            if text not in allowed and re.match(SPREADSHEET_ERROR, text):
                raise self.error(coded.first_row(code), f"{heading!r} is the spreadsheet error {text}. Mend it.")
        return coded

    def names(self, columns: Sequence[int]) -> Coded:
        """As `coded`, where no cell may be empty."""
        parts = [self._sound(column, ()) for column in columns]
        for column, part in zip(columns, parts, strict=True):
            if "" in part.texts:
                row = part.first_row(part.texts.index(""))
                raise self.error(row, f"{self.headings[column]!r} is empty. Fill it in, or remove the row.")
        return _as_one(parts)

    def flags(self, column: int) -> Ints:
        coded = self.coded([column])
        for code, text in enumerate(coded.texts):
            if text.lower() not in _FLAGS:
                raise self.error(
                    coded.first_row(code), f"the feature {self.headings[column]!r} is {text!r}. Write 0 or 1."
                )
        return np.array([_FLAGS[text.lower()] for text in coded.texts], dtype=np.int64)[coded.codes]

    def holds_only(self, columns: Sequence[int], texts: Sequence[str]) -> Bools:
        """The rows in which each of the columns holds one of the texts."""
        cells = (pc.utf8_trim_whitespace(self.columns[column].text) for column in columns)
        return reduce(np.logical_and, (bools(pc.is_in(one, Column.of_texts(texts).text)) for one in cells))


def _as_one(parts: list[Coded]) -> Coded:
    return parts[0] if len(parts) == 1 else reduce(Coded.beside, map(_escaped, parts))


def _escaped(part: Coded) -> Coded:
    """So that 1/2 beside 3 differs from 1 beside 2/3."""
    return Coded([text.replace("\\", "\\\\").replace("/", "\\/") for text in part.texts], part.codes)
