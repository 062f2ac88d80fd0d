"""Excel workbooks."""

import io
import zipfile
from itertools import islice
from typing import Any

from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.core.limits import MAX_BYTES, require_at_most
from gftpl_mip.files.rows import HEAD, find_header, from_rows
from gftpl_mip.files.source import TOO_MUCH, Content
from gftpl_mip.files.table import Table


def from_workbook(content: Content, keys: set[str], sheet: str | None) -> Table:
    import openpyxl

    name = content.name
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content.data)).infolist())
        require_at_most(unpacked, MAX_BYTES, f"bytes inside {name}", TOO_MUCH)
        book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
        fits = {page.title: find_header(_sheet_rows(page, HEAD), keys)[0] for page in book.worksheets}
        chosen = sheet or max(fits, key=fits.__getitem__)
        rows = _sheet_rows(book[chosen], None) if chosen in fits else None
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(f"{name}: this is no readable xlsx workbook. Save it again as xlsx or CSV.") from None
    if rows is None:
        raise InputError(f"{name}: there is no sheet {sheet!r}. Give --sheet one of: {', '.join(fits)}.")
    if not sheet and list(fits.values()).count(fits[chosen]) > 1:
        warn(f"{name}: several sheets hold such a table, and only {chosen!r} is read. Choose another with --sheet.")
    width = max(map(len, rows), default=0)
    return from_rows(name, [row + [""] * (width - len(row)) for row in rows], keys)


def _sheet_rows(page: Any, most: int | None) -> list[list[str]]:
    page.reset_dimensions()  # some writers state a wrong size
    return [[_cell_text(cell) for cell in row] for row in islice(page.iter_rows(), most)]


def _cell_text(cell: Any) -> str:
    """As Excel shows it: 15 digits, and leading zeros where the format has them."""
    if isinstance(cell.value, int) and set(cell.number_format or "") == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else f"{cell.value:.15g}" if isinstance(cell.value, float) else str(cell.value)
