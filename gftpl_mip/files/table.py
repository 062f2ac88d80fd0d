"""A table of text cells, from which columns are taken as names, amounts or flags."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.core.arrays import Bools, Floats, Ints
from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.core.money import MAX_AMOUNT
from gftpl_mip.core.names import listing
from gftpl_mip.files.numbers import Readings, readings
from gftpl_mip.files.source import tidy

_PLAIN = r"^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_FLAGS = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "0,0": 0, "1,0": 1, "false": 0, "true": 1, "no": 0, "yes": 1}


def heading_key(heading: str) -> str:
    """Letter case, spaces and a unit in brackets make no difference to a heading."""
    return re.sub(r"[\s_-]+|\s*[(\[].*[)\]]$", "", tidy(heading).casefold())


class Coded(NamedTuple):
    """A column as its distinct texts, in order of first appearance, and each row's position among them."""

    texts: list[str]
    codes: Ints

    @classmethod
    def merging(cls, texts: Sequence[str], codes: Ints) -> Coded:
        """From texts that may repeat."""
        position: dict[str, int] = {}
        merged = np.array([position.setdefault(text, len(position)) for text in texts], dtype=np.int64)
        return cls(list(position), codes if len(position) == len(texts) else merged[codes])

    def each(self) -> list[str]:
        return [self.texts[code] for code in self.codes.tolist()]


@dataclass(frozen=True)
class Table:
    name: str
    headings: list[str]
    columns: list[Any]
    """Arrow arrays of text."""
    rows: Ints
    """Each row's number in the file."""
    separator: str = ","
    decimal: str | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[row]}: {problem}")

    def find(self, heading: str) -> int | None:
        exact = [at for at, one in enumerate(self.headings) if one == heading]
        alike = [at for at, one in enumerate(self.headings) if heading_key(one) == heading_key(heading)]
        if len(exact or alike) > 1:
            raise InputError(f"{self.name}: two columns are called {heading!r}. Rename or remove one.")
        return next(iter(exact or alike), None)

    def require(self, heading: str, option: str) -> int:
        if (at := self.find(heading)) is None:
            found = listing(filter(None, self.headings), 12)
            raise InputError(
                f"{self.name}: there is no column {heading!r}, only {found}. Name the right one with {option}."
            )
        return at

    def where(self, kept: Bools) -> Table:
        return (
            self
            if kept.all()
            else replace(self, columns=[one.filter(kept) for one in self.columns], rows=self.rows[kept])
        )

    def coded(self, column: int) -> Coded:
        encoded = pc.dictionary_encode(self.columns[column])
        return Coded.merging(
            [tidy(text) for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy().astype(np.int64)
        )

    def names(self, column: int) -> Coded:
        """A column in which no cell may be empty."""
        coded = self.coded(column)
        if "" in coded.texts:
            raise self.error(
                first_row(coded, coded.texts.index("")),
                f"{self.headings[column]!r} is empty. Fill it in, or remove the row.",
            )
        return coded

    def flags(self, column: int) -> Ints:
        coded = self.coded(column)
        for code, text in enumerate(coded.texts):
            if text.lower() not in _FLAGS:
                raise self.error(
                    first_row(coded, code), f"the feature {self.headings[column]!r} is {text!r}. Write 0 or 1."
                )
        return np.array([_FLAGS[text.lower()] for text in coded.texts], dtype=np.int64)[coded.codes]

    def amounts(self, column: int, noun: str) -> Floats:
        """Finite numbers, 0 or more."""
        cells = self.columns[column]
        plain = (self.decimal or self.separator) in (".", ",") and self.decimal != ","
        if plain and pc.all(pc.match_substring_regex(cells, _PLAIN)).as_py():
            values: Floats = pc.cast(cells, pa.float64()).to_numpy()
        else:
            values = self._written_amounts(column, noun)
        if len(wrong := np.flatnonzero(~((values >= 0) & (values <= MAX_AMOUNT)))):
            fault = "negative" if values[wrong[0]] < 0 else "too large"
            raise self.error(
                wrong[0], f"the {noun} {cells[wrong[0]].as_py()!r:.40} is {fault}. Give a finite number, 0 or more."
            )
        return values + 0.0

    def _written_amounts(self, column: int, noun: str) -> Floats:
        coded = self.coded(column)
        read = [readings(text) for text in coded.texts]

        def refuse(code: int, fault: str) -> InputError:
            cell = f"{coded.texts[code]!r:.40} " if coded.texts[code] else ""
            return self.error(first_row(coded, code), f"the {noun} {cell}{fault}")

        mark = self.decimal or self._decimal_mark(read, refuse)
        currency = next((one.currency for one in read if one.currency), "")
        for code, one in enumerate(read):
            if one.point is None and one.comma is None:
                fault = "is not a finite number" if coded.texts[code] else "is empty, or a formula never calculated"
                raise refuse(code, f"{fault}. Write a number, or remove the row.")
            if one.under(mark) is None:
                raise refuse(
                    code,
                    f"does not use the decimal mark {mark!r} as the rest do. Use one mark, and name it with --decimal.",
                )
            if one.currency not in ("", currency):
                raise refuse(code, f"is not in {currency} as others are. Convert all to one currency.")
        return np.array([one.under(mark) for one in read], dtype=float)[coded.codes]

    def _decimal_mark(self, read: list[Readings], refuse: Callable[[int, str], InputError]) -> str:
        """The mark that some cell needs. With only cells such as 1,234 the user must say."""
        if mark := next((one.needs for one in read if one.needs), None):
            return mark
        doubtful = next((code for code, one in enumerate(read) if one.point != one.comma), None)
        has_comma = any((one.point or 0) > (one.comma or 0) for one in read)
        if doubtful is None or (self.separator == "," and not has_comma):
            return "."
        elsewhere = {readings(cell).needs for column in self.columns for cell in column[:1000].to_pylist()} - {None}
        if len(elsewhere) == 1:
            warn(
                f"{self.name}: the decimal mark is taken to be {min(map(str, elsewhere))!r}, as in another column. "
                "If not, give --decimal."
            )
            return min(map(str, elsewhere))
        if self.separator == "\t" and not has_comma:
            warn(
                f"{self.name}: a number such as 1.234 is read with a decimal point. "
                "If it means 1234, give --decimal ','."
            )
            return "."
        one = read[doubtful]
        raise refuse(doubtful, f"is ambiguous: {one.point:g} or {one.comma:g}. Give --decimal '.' or --decimal ','.")


def first_row(coded: Coded, code: int) -> int:
    return int((coded.codes == code).argmax())
