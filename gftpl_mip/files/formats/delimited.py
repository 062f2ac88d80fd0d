"""Text with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.allowance import require_cells, require_shape, require_slow_shape
from gftpl_mip.files.cells.column import Column, bools
from gftpl_mip.files.cells.numbers import is_number
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.formats.rows import HEAD, find_header, from_rows, has_pivot_header
from gftpl_mip.files.sources.source import TOO_MUCH
from gftpl_mip.limits import MAX_ROWS, MAX_SLOW_CELLS, require_at_most

_IRREGULAR = "A file this large needs as many cells in each row as headings, no notes, and tidy quotes. Or split it."


def from_text(name: str, text: str, keys: set[str]) -> Table:
    require_at_most(lines := text.count("\n"), MAX_ROWS + 100, f"rows in {name}", TOO_MUCH)
    start = "\n".join(text[:5_000_000].split("\n", 5 * HEAD)[: 5 * HEAD])
    widest = max(line.count(one) for line in start.split("\n", HEAD)[:HEAD] for one in ",;\t|")
    require_shape(name, 1, widest)
    separator = _separator(start, keys)
    separators = _gaps_in(text) if separator == " " else text.count(separator)
    require_cells(name, separators + lines)
    table = _quickly(name, text, separator, _head(start, separator), keys, lines)
    if table is None:
        require_slow_shape(name, lines, 1, _IRREGULAR)
        require_at_most(separators + lines, MAX_SLOW_CELLS, f"cells in {name}", _IRREGULAR)
        rows = _spaced_rows(name, text, keys) if separator == " " else _rows(name, text, separator)
        table = from_rows(name, rows, keys, separator)
    if '"' in text:
        _advise_on_swallowed_rows(table, separator)
    return table


def _gaps_in(text: str) -> int:
    """Runs of spaces and tabs."""
    codes = np.frombuffer(text.encode(), np.uint8)
    is_blank = (codes == ord(" ")) | (codes == ord("\t"))
    return int(np.count_nonzero(is_blank[1:] > is_blank[:-1]))


def _records(name: str, text: str, separator: str, *, strict: bool) -> Iterable[list[str]]:
    reader, count = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict), 0
    try:
        for row in reader:
            count += 1
            yield row
    except csv.Error:
        if strict:
            raise InputError(
                f"{name}, row {count + 1}: a quotation mark is not closed properly. "
                'Mend it; write one inside a cell as "".'
            ) from None


def _head(start: str, separator: str) -> list[list[str]]:
    return list(islice(_records("", _unpadded(start) if separator == " " else start, separator, strict=False), HEAD))


def _separator(start: str, keys: set[str]) -> str:
    """The one that gives the best header. Spaces are the last resort, since titles and cells hold them too."""
    if declared := re.match(r'"?sep=(.)', start):
        return declared[1]
    headers = {one: find_header(_head(start, one), keys) for one in ",;\t|"}
    best = max(headers, key=lambda one: headers[one][0])
    (matched, filled), at = headers[best]
    spaced = _head(start, " ")
    (spaced_matched, spaced_filled), spaced_at = find_header(spaced, keys)
    widths = [len(row) for row in spaced[spaced_at:] if row]
    heads_rows = len(widths) > 1 and abs(widths[1] - widths[0]) <= 1
    finds_more = spaced_matched > matched and (matched == 0 or (best == "\t" and at == spaced_at))
    return " " if filled < 2 <= spaced_filled or (finds_more and heads_rows) else best


def _rows(name: str, text: str, separator: str) -> list[list[str]]:
    unspaced = re.sub(f'"[ ]+(?=[{re.escape(separator)}\n]|$)', '"', text) if '" ' in text else text
    return list(_records(name, unspaced, separator, strict=True))


def _unpadded(text: str) -> str:
    return "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))


def _spaced_rows(name: str, text: str, keys: set[str]) -> list[list[str]]:
    """Runs of spaces cannot show an empty cell, so each row must be full.

    R and pandas start each row with a label that has no heading. R quotes its header, and pandas indents it.
    """
    rows = list(_records(name, _unpadded(text), " ", strict=True))
    at = find_header(rows[:HEAD], keys)[1]
    body = [(number, row) for number, row in enumerate(rows[at + 1 :], at + 2) if row and row[0][:1] != "#"]
    if body and rows[at][0] == "#" and len(rows[at]) > len(body[0][1]):  # numpy writes its header as a comment
        del rows[at][0]
    labels = {row[0] for _, row in body if len(row) == len(rows[at]) + 1}
    if body and len(labels) == len(body) and text.startswith((" ", '"')):
        rows[at].insert(0, "")
    for number, row in body:
        if len(row) != len(rows[at]):
            raise InputError(
                f"{name}, row {number}: {len(row)} cells under {len(rows[at])} headings, in space-separated text. "
                "Write NA for an empty cell, and put quotes round a cell that holds a space."
            )
    return rows


def _quickly(name: str, text: str, separator: str, head: list[list[str]], keys: set[str], lines: int) -> Table | None:
    """Arrow's parser, for a file whose rows are all full and whose quotes are all in place."""
    (_, filled), skipped = find_header(head, keys)
    if not filled or not separator.isascii() or has_pivot_header(head):
        return None
    require_shape(name, min(lines, MAX_ROWS), len(head[skipped]))
    data, has_quotes = text.encode(), '"' in text
    if has_quotes and not _is_well_quoted(data, separator):
        return None
    columns = [str(at) for at in range(len(head[skipped]))]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=columns, skip_rows=skipped),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=has_quotes, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if not parsed or [column[0].as_py().strip() for column in parsed.columns] != [c.strip() for c in head[skipped]]:
        return None
    cells = [Column(column[1:].combine_chunks()) for column in parsed.columns]
    table = Table.of(name, head[skipped], cells, np.arange(1, len(parsed)) + skipped + 1, separator)
    return replace(table, spaced=True)


def _is_well_quoted(data: bytes, separator: str) -> bool:
    """Whether each quote that opens a cell is closed at the cell's end. Arrow would read on past one that is not."""
    ends = rf"\x{ord(separator):02x}\n"
    padding = "" if separator == " " else " *"
    cell = rf'(?:"(?:[^"]|"")*"|{padding}(?:[^ "{ends}][^{ends}]*)?)'
    offsets = pa.py_buffer(np.array([0, len(data)], dtype=np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    return bool(pc.match_substring_regex(whole, rf"\A(?:{cell}[{ends}])*{cell}\z")[0].as_py())


def _advise_on_swallowed_rows(table: Table, separator: str) -> None:
    """Two stray quotes can also make a valid cell of several lines. It shows by lines that look like its own row."""
    for at, column in enumerate(table.columns):
        if b"\n" not in (column.text.buffers()[2] or pa.py_buffer(b"")).to_pybytes():
            continue
        for row in np.flatnonzero(bools(pc.match_substring(column.text, "\n"))).tolist():
            first, *others = (line.split(separator) for line in column.text[row].as_py().split("\n"))
            lines = [cells for cells in others if cells != [""]]
            if lines and _look_like_rows(first, lines, [one.cell(row) for one in table.columns], at):
                warn(
                    f"{table.place(row)}: the quoted {table.headings[at]!r} runs on over {len(lines):,} line(s) that "
                    "look like rows, and they are read as its text. If they are rows, remove the quotation marks."
                )
                return


def _look_like_rows(first: list[str], others: list[list[str]], own_row: list[str], at: int) -> bool:
    """Of the lines in a cell of column `at`, the first ends a row, the last starts one, and the rest are whole."""
    *between, last = others
    are_long_enough = len(first) >= len(own_row) - at and all(len(cells) >= len(own_row) for cells in between)
    has_same_numbers = list(map(is_number, last[:at])) == list(map(is_number, own_row[:at]))
    return are_long_enough and len(last) > at and has_same_numbers
