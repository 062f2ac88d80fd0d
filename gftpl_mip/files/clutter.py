"""Rows that are no data: empty ones, comments, footnotes and totals."""

import re

import numpy as np
import pyarrow.compute as pc

from gftpl_mip.core.arrays import Bools
from gftpl_mip.core.errors import warn
from gftpl_mip.files.column import SPREADSHEET_ERROR
from gftpl_mip.files.table import Table

_TOTALS = ("total", "totals", "grand total", "sum")
_MARGIN = "All"
"""What pandas calls the row and the column of totals in a pivot."""


def without_clutter(table: Table) -> Table:
    """In a frame an empty row stays, since it may be a round in which nobody bid."""
    if not table.columns:
        return table
    first, alone = table.columns[0], _empty_from(table, 1)
    kept = np.ones(len(table), dtype=bool)
    for row in np.flatnonzero(alone).tolist():
        cell = first.cell(row)
        kept[row] = not _is_comment(cell) if cell else not table.spaced
    _drop_footnotes(table, kept, alone)
    if kept.sum() > 1 and _is_total(table, last := int(np.flatnonzero(kept)[-1])):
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
    rows = np.arange(len(table))
    for column in table.columns[first:][::-1]:
        rows = rows[(column if len(rows) == len(table) else column.take(rows)).empty()]
    empty = np.zeros(len(table), dtype=bool)
    empty[rows] = True
    return empty


def _drop_footnotes(table: Table, kept: Bools, alone: Bools) -> None:
    """Words alone in the last rows would pass for rounds without bids. They have more spaces than any id above."""
    first, full = table.columns[0], np.flatnonzero(kept & ~alone)
    below = np.flatnonzero(kept[full[-1] + 1 :]) + full[-1] + 1 if len(full) else full
    if table.spaced and len(below):
        most_spaces = pc.max(pc.count_substring(pc.utf8_trim_whitespace(first.text.take(full)), " ")).as_py()
        if notes := [row for row in below.tolist() if first.cell(row).count(" ") > most_spaces]:
            warn(f"{table.place(notes[0])}: {first.cell(notes[0])!r:.40} is left out as a note under the table.")
            kept[notes] = False


def _is_total(table: Table, row: int) -> bool:
    first = table.columns[0]
    is_named_so = first.cell(row).strip(" :").casefold() in _TOTALS or first.cell(row) == _MARGIN == table.headings[-1]
    return is_named_so and pc.sum(pc.equal(first.text, first.text[row])).as_py() == 1
