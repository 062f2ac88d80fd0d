"""Text with commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.limits import MAX_ROWS, require_at_most
from gftpl_mip.files.rows import HEAD, find_header, from_rows
from gftpl_mip.files.source import TOO_MUCH, tidy
from gftpl_mip.files.table import Table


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


def from_text(name: str, text: str, keys: set[str]) -> Table:
    require_at_most(text.count("\n"), MAX_ROWS + 100, f"rows in {name}", TOO_MUCH)
    declared = re.match(r'"?sep=(.)', text)
    heads = {
        one: list(islice(_records(name, text[:200_000], one, strict=False), HEAD))
        for one in (declared[1] if declared else ",;\t|")
    }
    separator = max(heads, key=lambda one: find_header(heads[one], keys)[0])
    skipped = find_header(heads[separator], keys)[1]
    table = _quickly(name, text, separator, heads[separator], skipped)
    if table is None:
        unspaced = re.sub(f'"[ ]+(?=[{re.escape(separator)}\n]|$)', '"', text) if '" ' in text else text
        table = from_rows(name, list(_records(name, unspaced, separator, strict=True)), keys)
    return replace(table, separator=separator)


def _quickly(name: str, text: str, separator: str, head: list[list[str]], skipped: int) -> Table | None:
    """Arrow's parser, for a large and regular file."""
    if (
        len(text) < 200_000
        or skipped >= len(head)
        or not separator.isascii()
        or text.count('"') % 2
        or ' "' in text[:200_000]
    ):
        return None
    columns = [str(at) for at in range(len(head[skipped]))]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=columns, skip_rows=skipped),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values='"' in text, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if [column[0].as_py().strip() for column in parsed.columns] != [cell.strip() for cell in head[skipped]]:
        return None
    cells = [column[1:].combine_chunks() for column in parsed.columns]
    return Table(name, [tidy(one) for one in head[skipped]], cells, np.arange(1, len(parsed)) + skipped + 1)
