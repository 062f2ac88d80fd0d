"""Formats that can be told by their first bytes but are not read, so that the error can name them."""

import re

from gftpl_mip.errors import InputError
from gftpl_mip.files.sources.source import Content

_EXPORT = "Export the table as CSV, xlsx or Parquet."
_UNPACK = "Unpack it, and give the files or their folder."
_SIGNATURES = (
    (rb"\xd0\xcf\x11\xe0", "an old (xls) or locked Excel file", "Save it as plain xlsx or CSV."),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\{\\rtf", "an RTF document", _EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\x00", "a DuckDB database", _EXPORT),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE)", "an Access database", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _EXPORT),
    (rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]", "an R data file (RDS or RData)", _EXPORT),
    (rb"MATLAB [0-9]\.[0-9] MAT-file", "a MATLAB file", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"ORC[\x00-\x1f]", "an ORC file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"FEA1\x00", "a Feather file of version 1", _EXPORT),
    (rb"\x93NUMPY", "a NumPy (npy) file", "Load it in Python and pass the array, or save it as CSV."),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Load it in Python and pass the table, or save it as Parquet."),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 file", _UNPACK),
    (rb"\x89PNG", "a PNG image", _EXPORT),
    (rb"\xff\xd8\xff", "a JPEG image", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with `git lfs pull`."),
    (rb"(?i)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|table)[\s>]", "an HTML page", _EXPORT),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "an XML document", _EXPORT),
)
_ZIPPED = (
    (r"content\.xml", "an OpenDocument (ods) file"),
    (r"xl/workbook\.bin", "a binary Excel (xlsb) workbook"),
    (r"word/document\.xml", "a Word (docx) document"),
    (r"ppt/presentation\.xml", "a PowerPoint (pptx) presentation"),
    (r"Index/.*\.iwa", "an Apple Numbers document"),
    (r".*\.npy", "a NumPy (npz) archive"),
)


def refuse_unreadable(content: Content) -> None:
    for signature, kind, remedy in _SIGNATURES:
        if re.match(signature, content.data[:1000], re.DOTALL):
            raise InputError(f"{content.name}: this is {kind}, which is not read. {remedy}")


def refuse_unreadable_zip(name: str, members: list[str]) -> None:
    for pattern, kind in _ZIPPED:
        if any(re.fullmatch(pattern, member) for member in members):
            raise InputError(f"{name}: this is {kind}, which is not read. {_EXPORT}")
