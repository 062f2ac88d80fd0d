"""From rows of cells, with whatever stands above the header, to a table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.allowance import Allowance, require_slow_shape
from gftpl_mip.files.cells.column import Column, cell_text
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.sources.source import tidy

HEAD = 60
"""The header is looked for in this many rows."""


def find_header(rows: Sequence[Sequence[Any]], keys: set[str]) -> tuple[tuple[int, int], int]:
    """How much the best row looks like a header, and which row that is."""
    fits = [_fit([cell_text(cell).strip() for cell in row], keys) for row in rows]
    return (max(fits), fits.index(max(fits))) if fits else ((0, 0), 0)


def _fit(cells: list[str], keys: set[str]) -> tuple[int, int]:
    """The expected headings among the cells, and then how full the row is. A comment loses a tie."""
    filled = sum(map(bool, cells))
    if filled > 1 and (matched := len(keys.intersection(map(heading_key, cells)))):
        return matched, 2 if cells[0].startswith("#") else 3
    heads_row_labels = len(cells) > 2 and not cells[0] and all(cells[1:])  # pandas and R leave that heading empty
    return 0, filled + heads_row_labels


def has_pivot_header(rows: Sequence[Sequence[Any]]) -> bool:
    """pandas heads a pivot of two levels with three rows: the measure, the names, and the name of the index."""
    if len(rows) < 4 or len(rows[1]) < 2:
        return False
    measure, names, index = ([cell_text(cell).strip() for cell in row] or [""] for row in rows[:3])
    one_measure = not measure[0] and len(set(measure) - {""}) == 1
    return one_measure and all(names) and bool(index[0]) and not any(index[1:]) and not index[0][0].isdigit()


def from_rows(name: str, rows: list[list[Any]], keys: set[str], separator: str = ",") -> Table:
    """Cells are text, or numbers if they were stored as such."""
    (_, filled), at = find_header(rows[:HEAD], keys)
    if not filled:
        raise InputError(f"{name}: the file is empty. Give a header and at least one row.")
    if pivot := has_pivot_header(rows):
        rows[at := 2] = [rows[2][0], *rows[1][1:]]
    headings, body = list(map(cell_text, rows[at])), rows[at + 1 :]
    width, allowance = len(headings), Allowance(name)
    require_slow_shape(name, len(body), width)
    for number, row in enumerate(body, at + 2):
        if len(row) != width and row and row[0].startswith("#"):
            row.clear()
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{name}, row {number}: {len(row)} cells under {width} headings. Put quotes round any cell that "
                "holds the separator, such as a number with a comma."
            )
    _advise_on_split_numbers(name, body, at + 2)
    columns = [
        Column.of_cells([row[column] if column < len(row) else "" for row in body], allowance)
        for column in range(width)
    ]
    table = Table.of(name, headings, columns, np.arange(at + 2, len(rows) + 1), separator)
    return replace(table, spaced=True, pivot=pivot, index=(tidy(headings[0]),) if pivot else ())


def _advise_on_split_numbers(name: str, rows: list[list[str]], first: int) -> None:
    """An unquoted 1,200 spills into the next column, unnoticed if other rows leave that column off."""
    shortest = min((len(row) for row in rows if len(row) > 1), default=0)
    for number, row in enumerate(rows, first):
        if len(row) > shortest and re.search(r"[0-9],[0-9]{3}(\.[0-9]+)?(,|$)", ",".join(row[shortest - 1 :])):
            warn(f"{name}, row {number}: more cells than other rows have. If a number there holds a comma, quote it.")
            return
