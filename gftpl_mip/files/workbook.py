"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.core.limits import MAX_BYTES, require_at_most
from gftpl_mip.files.column import UNCALCULATED, Shown
from gftpl_mip.files.rows import HEAD, find_header, from_rows
from gftpl_mip.files.source import TOO_MUCH, Content
from gftpl_mip.files.table import RECALCULATE, Table


def from_workbook(content: Content, keys: set[str], sheet: str | None) -> Table:
    name = content.name
    try:
        archive = zipfile.ZipFile(io.BytesIO(content.data))
        require_at_most(sum(one.file_size for one in archive.infolist()), MAX_BYTES, f"bytes inside {name}", TOO_MUCH)
        book = _opened(content, results=True)
        fits = {page.title: find_header(_sheet_rows(page, HEAD), keys)[0] for page in book.worksheets}
        chosen = sheet or max(fits, key=fits.__getitem__)
        if chosen not in fits:
            raise InputError(f"{name}: there is no sheet {sheet!r}. Give --sheet one of: {', '.join(fits)}.")
        rows = _sheet_rows(book[chosen], None)
        if _has_formulas(archive):
            _mark_uncalculated(rows, _opened(content, results=False)[chosen], _awaits_calculation(archive))
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(f"{name}: this is no readable xlsx workbook. Save it again as xlsx or CSV.") from None
    if not sheet and list(fits.values()).count(fits[chosen]) > 1:
        warn(f"{name}: several sheets hold such a table, and only {chosen!r} is read. Choose another with --sheet.")
    width = max(map(len, rows), default=0)
    table = from_rows(name, [row + [None] * (width - len(row)) for row in rows], keys)
    if UNCALCULATED in table.headings:
        raise InputError(f"{name}: a heading is a formula that was never calculated. {RECALCULATE}")
    return table


def _opened(content: Content, *, results: bool) -> Any:
    """With the formulas' stored results, or else with the formulas themselves."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not used
        return openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=results)


def _sheet_rows(page: Any, most: int | None) -> list[list[Any]]:
    page.reset_dimensions()  # some writers state a wrong size
    return [[_shown(cell) for cell in row] for row in islice(page.iter_rows(), most)]


def _shown(cell: Any) -> Any:
    """As Excel shows it: 15 digits, and leading zeros where the format has them. None if nothing is stored."""
    value = cell.value
    if type(value) is int and set(cell.number_format or "") == {"0"}:
        return Shown(float(value), str(value).zfill(len(cell.number_format)))
    if isinstance(value, float):
        return float(f"{value:.15g}")
    return "" if value is None and cell.data_type == "str" else value


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = (member for member in archive.namelist() if "worksheets/" in member)
    return any(re.search(rb"[<:]f[ >/]", archive.read(member)) for member in sheets)


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    books = (member for member in archive.namelist() if member.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(member)) for member in books)


def _mark_uncalculated(rows: list[list[Any]], formulas: Any, awaits_calculation: bool) -> None:
    """A library that writes a formula stores no result for it, or stores 0 for all and asks for a calculation."""
    formulas.reset_dimensions()
    places = [
        (row, at)
        for row, cells in zip(rows, formulas.iter_rows(), strict=True)
        for at, cell in enumerate(cells)
        if cell.data_type == "f"
    ]
    results = (row[at].number if isinstance(row[at], Shown) else row[at] for row, at in places)
    are_placeholders = awaits_calculation and all(result in (None, 0) for result in results)
    for row, at in places:
        if are_placeholders or row[at] is None:
            row[at] = UNCALCULATED
