"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.allowance import SAVE_AS_COLUMNS, Allowance, require_slow_shape
from gftpl_mip.files.cells.column import UNCALCULATED, Shown
from gftpl_mip.files.cells.table import RECALCULATE, Table
from gftpl_mip.files.formats.rows import HEAD, find_header, from_rows
from gftpl_mip.files.sources.source import TOO_MUCH, Content
from gftpl_mip.limits import MAX_BYTES, MAX_XML_ELEMENTS, require_at_most

Rows: TypeAlias = dict[int, list[Any]]
"""A sheet's rows by their numbers. Past the top, those with no cell are absent."""
_EMPTY_ROW = 5
"""Passing one takes as long as passing so many empty cells."""


def from_workbook(content: Content, keys: set[str], sheet: str | None) -> Table:
    name = content.name
    try:
        archive = zipfile.ZipFile(io.BytesIO(content.data))
        require_at_most(sum(one.file_size for one in archive.infolist()), MAX_BYTES, f"bytes inside {name}", TOO_MUCH)
        for member in archive.namelist():
            _require_few_elements(name, archive, member)
        book, allowance = _opened(content, results=True), Allowance(name)
        fits = {
            page.title: find_header([*_sheet_rows(page, HEAD, allowance).values()], keys)[0] for page in book.worksheets
        }
        chosen = sheet or max(fits, key=fits.__getitem__)
        if chosen not in fits:
            raise InputError(f"{name}: there is no sheet {sheet!r}. Give --sheet one of: {', '.join(fits)}.")
        rows = _sheet_rows(book[chosen], None, Allowance(name))
        if _has_formulas(archive):
            _mark_uncalculated(rows, _opened(content, results=False)[chosen], _awaits_calculation(archive))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(f"{name}: this is no readable xlsx workbook. Save it again as xlsx or CSV.") from None
    if not sheet and list(fits.values()).count(fits[chosen]) > 1:
        warn(f"{name}: several sheets hold such a table, and only {chosen!r} is read. Choose another with --sheet.")
    table = _without_gaps(name, rows, keys)
    if UNCALCULATED in table.headings:
        raise InputError(f"{name}: a heading is a formula that was never calculated. {RECALCULATE}")
    return table


def _require_few_elements(name: str, archive: zipfile.ZipFile, member: str) -> None:
    """A cell takes two or three."""
    count = 0
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 24):
            count += chunk.count(b"<") - chunk.count(b"</")
            require_at_most(count, MAX_XML_ELEMENTS, f"or more XML elements in {member} of {name}", SAVE_AS_COLUMNS)


def _without_gaps(name: str, rows: Rows, keys: set[str]) -> Table:
    """Empty rows and columns past the first few are left out, so a far cell costs no more than a near one."""
    top = max((len(row) for number, row in rows.items() if number <= HEAD), default=0)
    filled = {at for row in rows.values() for at, cell in enumerate(row) if cell is not None}
    columns = sorted(filled.union(range(min(top, HEAD))))
    require_slow_shape(
        name, len(rows), len(columns), "Clear the cells that are no part of the table, or save it as CSV."
    )
    table = from_rows(name, [[row[at] if at < len(row) else None for at in columns] for row in rows.values()], keys)
    return replace(table, rows=np.array(list(rows), dtype=np.int32)[table.rows - 1])


def _opened(content: Content, *, results: bool) -> Any:
    """With the formulas' stored results, or else with the formulas themselves."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not used
        return openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=results)


def _sheet_rows(page: Any, most: int | None, allowance: Allowance) -> Rows:
    page.reset_dimensions()  # some writers state a wrong size
    rows = {}
    for number, cells in enumerate(islice(page.iter_rows(), most), 1):
        allowance.spend_slow_cells(len(cells) or _EMPTY_ROW)
        if cells or number <= HEAD:
            rows[number] = [_shown(cell) for cell in cells]
    return rows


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


def _mark_uncalculated(rows: Rows, formulas: Any, awaits_calculation: bool) -> None:
    """A library that writes a formula stores no result for it, or stores 0 for all and asks for a calculation."""
    formulas.reset_dimensions()
    places = [
        (rows[number], at)
        for number, cells in enumerate(formulas.iter_rows(), 1)
        for at, cell in enumerate(cells)
        if cell.data_type == "f"
    ]
    results = (row[at].number if isinstance(row[at], Shown) else row[at] for row, at in places)
    are_placeholders = awaits_calculation and all(result in (None, 0) for result in results)
    for row, at in places:
        if are_placeholders or row[at] is None:
            row[at] = UNCALCULATED
