"""From rows of cells, with whatever stands above the header, to a table."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.files.source import tidy
from gftpl_mip.files.table import Table, heading_key

HEAD = 60
"""The header is looked for in this many rows."""


def find_header(rows: Sequence[Sequence[str]], keys: set[str]) -> tuple[tuple[int, int], int]:
    """How much the best row looks like a header, and which row that is."""
    fits = [(len(keys.intersection(map(heading_key, row))), sum(map(bool, map(str.strip, row)))) for row in rows]
    fits = [(matched * (filled > 1), filled if not matched else 2) for matched, filled in fits]
    return (max(fits), fits.index(max(fits))) if fits else ((0, 0), 0)


def from_rows(name: str, rows: list[list[str]], keys: set[str]) -> Table:
    (_, filled), at = find_header(rows[:HEAD], keys)
    if not filled:
        raise InputError(f"{name}: the file is empty. Give a header and at least one row.")
    width = len(rows[at])
    for number, row in enumerate(rows[at + 1 :], at + 2):
        if row and row[0].startswith("#") and len(row) != width:
            row.clear()
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{name}, row {number}: {len(row)} cells under {width} headings. Put quotes round any cell that "
                "holds the separator, such as a number with a comma."
            )
    _advise_on_split_numbers(name, rows[at + 1 :], at + 2)
    columns = [
        pa.array([row[column] if column < len(row) else "" for row in rows[at + 1 :]], pa.string())
        for column in range(width)
    ]
    return Table(name, [tidy(one) for one in rows[at]], columns, np.arange(at + 2, len(rows) + 1))


def _advise_on_split_numbers(name: str, rows: list[list[str]], first: int) -> None:
    """An unquoted 1,200 spills into the next column, unnoticed if other rows leave that column off."""
    shortest = min((len(row) for row in rows if len(row) > 1), default=0)
    for number, row in enumerate(rows, first):
        if len(row) > shortest and re.search(r"[0-9],[0-9]{3}(\.[0-9]+)?(,|$)", ",".join(row[shortest - 1 :])):
            warn(f"{name}, row {number}: more cells than other rows have. If a number there holds a comma, quote it.")
            return
