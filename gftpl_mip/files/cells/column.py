"""A column of cells. What was stored as a number stays one, whatever the decimal mark of the text around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.files.cells.allowance import Allowance
from gftpl_mip.files.cells.arrow_arrays import unpacked, unpacked_bytes
from gftpl_mip.files.sources.source import tidy

UNCALCULATED = "=(never calculated)"
"""The text of a workbook's formula that has no stored result."""
SPREADSHEET_ERROR = r"^(#(N/A|NV|[A-Z/0_¡¿]{3,12}[!?]|#+)|Err:[0-9]+)$"
_NO_AMOUNT = ("", "na", "n/a", "n.a.", "<na>", "nan", "null", "\\n", ".")
_CELLS_AT_ONCE = 256
_MAY_BE_UNTIDY = r"^[^!-~]|[^!-~]$|[^ -~]"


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

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def beside(self, other: Coded) -> Coded:
        """Each row's two texts, joined by a slash."""
        pairs = pc.dictionary_encode(pa.array(self.codes * len(other.texts) + other.codes))
        left, right = np.divmod(pairs.dictionary.to_numpy(), max(1, len(other.texts)))
        texts = [
            f"{self.texts[one]}/{other.texts[two]}" for one, two in zip(left.tolist(), right.tolist(), strict=True)
        ]
        return Coded(texts, pairs.indices.to_numpy().astype(np.int64))


class Column(NamedTuple):
    text: Any
    """An Arrow array: each cell as it would serve as a name, and "" if it is empty."""
    numbers: Floats | None = None
    """The cells that were stored as numbers, and NaN for the others."""

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> Column:
        return cls(pa.array(texts, pa.string()))

    @classmethod
    def repeating(cls, text: str, count: int) -> Column:
        Allowance(f"a column that repeats {text!r:.40}").spend_bytes(len(text.encode()) * count)
        return cls(pa.repeat(pa.scalar(text, pa.string()), count))

    @classmethod
    def of_cells(cls, cells: Sequence[Any], allowance: Allowance) -> Column:
        """From Python objects of any mix of types. One long text may stand in many cells."""
        kinds = set(map(type, cells))
        if kinds == {int} and -(2**63) <= min(cells) <= max(cells) < 2**63:
            return cls.of_arrow(pa.array(cells, pa.int64()), allowance)
        if kinds <= {str} and all(map(str.isascii, cells)):
            allowance.spend_bytes(sum(map(len, cells)))
            return cls.of_texts(cells)
        texts: list[str] = []
        for first in range(0, len(cells), _CELLS_AT_ONCE):
            some = cells[first : first + _CELLS_AT_ONCE]
            texts += _each_object_once(some) if list in kinds else map(cell_text, some)
            allowance.spend_bytes(sum(map(len, texts[first:])))
        return cls(pa.array(texts, pa.string()), np.fromiter(map(_number, cells), float, len(cells)))

    @classmethod
    def of_arrow(cls, array: Any, allowance: Allowance) -> Column:
        allowance.spend_bytes(unpacked_bytes(array))
        array = unpacked(array)
        if pa.types.is_floating(array.type):
            return cls._of_floats(array)
        if getattr(array.type, "extension_name", "") == "arrow.uuid":
            return cls.of_cells(array.to_pylist(), allowance)
        try:
            text = pc.cast(array, pa.string())
        except pa.ArrowException:
            return cls.of_cells(array.to_pylist(), allowance)
        if pa.types.is_integer(array.type):
            return cls(pc.fill_null(text, ""), _floats(array))
        return cls(pc.fill_null(text, ""), _floats(text) if pa.types.is_decimal(array.type) else None)

    @classmethod
    def _of_floats(cls, array: Any) -> Column:
        """A narrow float stands for its shortest decimal, so 0.3 stays 0.3. Whole numbers are spelled as integers."""
        if pa.types.is_float16(array.type):
            array = pa.array(array.to_numpy(zero_copy_only=False).astype(str).astype(float))
        numbers = _floats(pc.cast(array, pa.string()) if pa.types.is_float32(array.type) else array)
        text = pc.cast(pa.array(numbers, from_pandas=True), pa.string())
        long_and_whole = (np.abs(numbers) >= 1e9) & (np.abs(numbers) < 1e18) & (np.floor(numbers) == numbers)
        if long_and_whole.any():
            digits = pc.cast(pa.array(numbers[long_and_whole].astype(np.int64)), pa.string())
            text = pc.replace_with_mask(text, pa.array(long_and_whole), digits)
        return cls(pc.fill_null(text, ""), numbers)

    @classmethod
    def stacked(cls, columns: Sequence[Column]) -> Column:
        text = pa.concat_arrays([one.text for one in columns])
        if all(one.numbers is None for one in columns):
            return cls(text)
        return cls(text, np.concatenate([one.stored_numbers() for one in columns]))

    def take(self, rows: Ints) -> Column:
        return Column(self.text.take(rows), None if self.numbers is None else self.numbers[rows])

    def bytes_in(self, uses: Ints) -> float:
        """Of the text, if each cell is taken so many times."""
        return unpacked_bytes(self.text, uses.astype(float))

    def where(self, kept: Bools) -> Column:
        return Column(self.text.filter(kept), None if self.numbers is None else self.numbers[kept])

    def slice(self, first: int, last: int) -> Column:
        return Column(self.text[first:last], None if self.numbers is None else self.numbers[first:last])

    def cell(self, row: int) -> str:
        return tidy(self.text[row].as_py())

    def stored_numbers(self) -> Floats:
        return np.full(len(self.text), np.nan) if self.numbers is None else self.numbers

    def written(self) -> Any:
        """The cells that were not stored as numbers."""
        return self.text if self.numbers is None else self.text.filter(np.isnan(self.numbers))

    def empty(self) -> Bools:
        return bools(pc.equal(pc.utf8_trim_whitespace(self.text), ""))

    def no_amount(self) -> Bools:
        """The cells that are empty, or hold a word for a missing value such as NA."""
        if self.numbers is None:
            return says_no_amount(self.text)
        missing: Bools = np.isnan(self.numbers)
        missing[missing] = says_no_amount(self.written())
        return missing

    def coded(self) -> Coded:
        encoded = pc.dictionary_encode(self.text)
        texts, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)
        if pc.any(pc.match_substring_regex(encoded.dictionary, _MAY_BE_UNTIDY)).as_py():
            return Coded.merging([tidy(text) for text in texts], codes)
        return Coded(texts, codes)


class Shown(NamedTuple):
    """A stored number with a spelling of its own, such as 007."""

    number: float
    text: str


def says_no_amount(texts: Any) -> Bools:
    missing = ~bools(pc.and_(pc.greater_equal(texts, "0"), pc.less(texts, ":")))  # those that start with no digit
    words = pc.ascii_lower(pc.utf8_trim_whitespace(texts.filter(missing)))
    missing[missing] = bools(pc.is_in(words, pa.array(_NO_AMOUNT)))
    return missing


def plain_numbers(texts: Any) -> Floats | None:
    """The quick way, if each cell is a finite number as a program writes it, or gives no amount. Those become NaN."""
    try:
        for cells in (texts[:1000], texts):  # a cast is slow to fail, so a few are tried first
            missing = says_no_amount(cells)
            numbers = pc.cast(pc.if_else(missing, None, cells) if missing.any() else cells, pa.float64())
    except pa.ArrowInvalid:
        return None
    are_finite = pc.all(pc.is_finite(numbers), min_count=0).as_py()
    return np.asarray(numbers.to_numpy(zero_copy_only=False)) if are_finite else None


def bools(array: Any) -> Bools:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def cell_text(cell: Any) -> str:
    """A list is a bundle: ["a", "b"] is a+b."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="backslashreplace").decode()
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, np.ndarray) and cell.ndim == 0:
        return cell_text(cell[()])
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return "+".join(map(cell_text, cell))
    return str(cell)


def _each_object_once(cells: Sequence[Any]) -> list[str]:
    """Their texts. An outer JSON record puts the same list in many cells."""
    text_of = {key: cell_text(cell) for key, cell in {id(cell): cell for cell in cells}.items()}
    return [text_of[id(cell)] for cell in cells]


def _number(cell: Any) -> float:
    if cell is None or type(cell) is float:
        return math.nan if cell is None else cell
    if isinstance(cell, Shown):
        return cell.number
    if isinstance(cell, bool | str) or not isinstance(cell, Real | Decimal):
        return math.nan
    try:
        return float(str(cell) if isinstance(cell, np.float32 | np.float16) else cell)
    except (OverflowError, ValueError, TypeError):
        return math.nan


def _floats(array: Any) -> Floats:
    return np.asarray(pc.cast(array, pa.float64(), safe=False).to_numpy(zero_copy_only=False))
