"""Finding the table in whatever the user brings: delimited text, xlsx, Parquet, a DataFrame or an array."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.files.cats import cats_rows, is_cats
from gftpl_mip.files.columnar import from_frame, from_parquet
from gftpl_mip.files.delimited import from_text
from gftpl_mip.files.rows import from_rows
from gftpl_mip.files.source import Content, decode, load
from gftpl_mip.files.table import Table, heading_key
from gftpl_mip.files.workbook import from_workbook

_TOTALS = ("total", "totals", "grand total", "sum")


def read_table(
    source: Any,
    expected: Collection[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The header is the row with most of the `expected` headings. Empty rows and a row of totals are left out."""
    if decimal not in (None, ".", ",", "point", "comma"):
        raise InputError(f"The decimal mark is {decimal!r}. Give --decimal '.' or --decimal ','.")
    keys = {heading_key(one) for one in expected}
    table = from_frame(source) if hasattr(source, "columns") else _from_file(load(source), keys, encoding, sheet)
    table = _without_clutter(replace(table, decimal={"point": ".", "comma": ","}.get(decimal or "", decimal)))
    if len(table) == 0:
        raise InputError(f"{table.name}: there are no rows under the header. Give a file with at least one.")
    return table


def _from_file(content: Content, keys: set[str], encoding: str | None, sheet: str | None) -> Table:
    if content.data.startswith(b"PAR1"):
        return from_parquet(content)
    if content.data.startswith(b"PK\x03\x04"):
        return from_workbook(content, keys, sheet)
    if content.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{content.name}: this is an old or locked Excel file. Save it as plain xlsx or CSV.")
    text = decode(content, encoding)
    if is_cats(text):
        return from_rows(content.name, cats_rows(content.name, text), keys)
    return from_text(content.name, text, keys)


def _without_clutter(table: Table) -> Table:
    filled = np.zeros(len(table), dtype=np.int32)
    for column in table.columns:
        filled += pc.not_equal(pc.utf8_trim_whitespace(column), "").to_numpy(zero_copy_only=False)
    kept = filled > 0
    if len(table.columns) > 1:
        for row in np.flatnonzero(filled == 1).tolist():
            kept[row] = not table.columns[0][row].as_py().startswith("#")
    if kept.sum() > 1 and _is_total(table.columns[0], last := int(np.flatnonzero(kept)[-1])):
        warn(f"{table.name}, row {table.rows[last]}: left out as a row of totals. Rename it if it is a real one.")
        kept[last] = False
    return table.where(kept)


def _is_total(first_column: Any, row: int) -> bool:
    cell = first_column[row]
    return cell.as_py().strip(" :").casefold() in _TOTALS and pc.sum(pc.equal(first_column, cell)).as_py() == 1
