"""Rows that are no data: empty ones, comments, notes, repeated headers and totals."""

import re

import numpy as np
import pyarrow.compute as pc

from gftpl_mip.arithmetic.arrays import Bools, Ints
from gftpl_mip.errors import warn
from gftpl_mip.files.cells.column import SPREADSHEET_ERROR, bools
from gftpl_mip.files.cells.numbers import is_number
from gftpl_mip.files.cells.table import Table

_TOTALS = ("total", "totals", "grand total", "sum")
_MARGIN = "All"
"""What pandas calls the row and the column of totals in a pivot."""


def without_clutter(table: Table) -> Table:
    """In a frame an empty row stays, since it may be a round in which nobody bid."""
    if not table.columns:
        return table
    first, alone = table.columns[0], _empty_from(table, 1)
    kept = np.ones(len(table), dtype=bool)
    cells = first.where(alone).coded()
    kept[alone] = np.array([not _is_comment(cell) if cell else not table.spaced for cell in cells.texts], bool)[
        cells.codes
    ]
    if table.spaced:
        kept[_repeated_headers(table)] = False
        kept[_notes(table, np.flatnonzero(kept & alone), kept & ~alone)] = False
    if kept.sum() > 1 and _is_total(table, last := len(kept) - 1 - int(kept[::-1].argmax())):
        warn(f"{table.place(last)}: left out as a row of totals. Rename it if it is a real one.")
        kept[last] = False
        if table.headings[-1] == first.cell(last):
            table = table.only(range(len(table.columns) - 1))
    return table.where(kept)


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not cell[1:].isdecimal() and not re.match(SPREADSHEET_ERROR, cell)


def without_empty_rows(table: Table) -> Table:
    return table if table.spaced else table.where(~_empty_from(table, 0))


def _empty_from(table: Table, first: int) -> Bools:
    """The rows that are empty in column `first` and all after it."""
    empty = np.ones(len(table), dtype=bool)
    for column in table.columns[first:][::-1]:
        empty[empty] = (column if empty.all() else column.where(empty)).empty()
        if not empty.any():
            break
    return empty


def _notes(table: Table, lone: Ints, full: Bools) -> Ints:
    """Words alone in a row would pass for a round without bids. Unlike every id, they have spaces or lack digits."""
    if len(lone) == 0 or not full.any():
        return lone[:0]
    first = table.columns[0]
    ids = pc.utf8_trim_whitespace(first.text.filter(full))
    most_spaces = pc.max(pc.count_substring(ids, " ")).as_py()
    have_digits = pc.all(pc.match_substring_regex(ids, "[0-9]")).as_py()
    cells, is_note = first.take(lone).coded(), []
    for code, cell in enumerate(cells.texts):
        if len(parts := re.split(r"[,;\t|]", cell)) >= min(3, len(table.columns)) and any(map(is_number, parts[1:])):
            fault = f"{cell!r:.40} is one cell, but looks like a row. Separate it as the others are."
            raise table.error(lone[cells.first_row(code)], fault)
        is_note.append(cell.count(" ") > most_spaces or (have_digits and not re.search("[0-9]", cell)))
    notes: Ints = lone[np.array(is_note, dtype=bool)[cells.codes]]
    if len(notes):
        more = f", and so are {len(notes) - 1:,} more such row(s)" * (len(notes) > 1)
        warn(f"{table.place(notes[0])}: {first.cell(notes[0])!r:.40} is left out as a note{more}.")
    return notes


def _repeated_headers(table: Table) -> Ints:
    """Files that were joined end to end each bring their own."""
    if all(map(is_number, table.headings[1:])) or not table.headings[-1]:
        return np.zeros(0, dtype=np.int64)
    rows = np.flatnonzero(bools(pc.equal(table.columns[-1].text, table.headings[-1])))
    for heading, column in zip(table.headings, table.columns, strict=True):
        if len(rows):
            cells = column.take(rows).coded()
            rows = rows[np.array([text == heading for text in cells.texts])[cells.codes]]
    return rows


def _is_total(table: Table, row: int) -> bool:
    first = table.columns[0]
    is_named_so = first.cell(row).strip(" :").casefold() in _TOTALS or first.cell(row) == _MARGIN == table.headings[-1]
    return is_named_so and pc.sum(pc.equal(first.text, first.text[row])).as_py() == 1
