"""The files that make one log: those listed, those in a folder, and those in a zip archive."""

import glob
import io
import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import unquote

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.sources.signatures import refuse_unreadable_zip
from gftpl_mip.files.sources.source import TOO_MUCH, Content, decompressed, measure
from gftpl_mip.game.names import listing, natural_key
from gftpl_mip.limits import MAX_BYTES, require_at_most

_TABLE_ENDINGS = re.compile(r"\.(csv|tsv|tab|txt|dat|xls.?|ods|parquet|parq|pq|feather|arrow|(nd)?jsonl?|dta|zip)$")
_PACKED_ENDINGS = re.compile(r"\.(gz|gzip|bz2|xz|zst)$")


def each_source(source: Any) -> list[Any]:
    """A list, a folder or a pattern such as logs/*.csv stands for several sources. A file counts once."""
    found: dict[Any, Any] = {}
    for given in source if isinstance(source, list | tuple) else [source]:
        for one in _paths(given) if isinstance(given, str | os.PathLike) else [given]:
            identity = os.path.realpath(one) if isinstance(one, str | os.PathLike) else len(found)
            if identity in found:
                warn(f"{one} is given twice, and is read once.")
            found.setdefault(identity, one)
    if not found:
        raise InputError("The list of files is empty. Give at least one.")
    return list(found.values())


def _paths(given: str | os.PathLike[str]) -> list[Any]:
    if os.path.isdir(given) and given != "-":
        inside = [str(path.relative_to(given)) for path in Path(given).rglob("*") if not path.is_dir()]
        return [os.path.join(given, one) for one in _tables_among(str(given), inside)]
    matches = [] if os.path.lexists(given) else glob.glob(os.fspath(given), recursive=True)
    return [path for match in sorted(matches, key=natural_key) for path in _paths(match)] or [given]


def _tables_among(container: str, paths: list[str]) -> list[str]:
    """In natural order, without hidden files and those that tools leave behind, such as _SUCCESS."""
    shown = [path for path in paths if not any(part.startswith((".", "_", "~$")) for part in PurePath(path).parts)]
    tables = [path for path in shown if _is_named_as_table(path) and not _is_note(path)] or shown
    if not tables:
        raise InputError(f"{container}: there is no file in it. Give a log, or a folder of logs.")
    if others := sorted(path for path in set(shown) - set(tables) if not _is_note(path)):
        warn(f"{container}: {listing(others)} is left out, as it is not named like a table. Give it too if it is one.")
    return sorted(tables, key=natural_key)


def _is_named_as_table(path: str) -> bool:
    return bool(_TABLE_ENDINGS.search(path.lower()) or _PACKED_ENDINGS.search(path.lower()))


def _is_note(path: str) -> bool:
    return PurePath(path).name.lower().startswith(("readme", "license", "licence"))


def unzipped(content: Content) -> Iterator[Content]:
    """The tables in a zip archive. A workbook, and whatever is no zip file, comes back as it is."""
    name, data = content
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield content
        return
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [member for member in archive.infolist() if not member.is_dir()]
        require_at_most(sum(member.file_size for member in members), MAX_BYTES, f"bytes inside {name}", TOO_MUCH)
        refuse_unreadable_zip(name, archive.namelist())
        if "[Content_Types].xml" in archive.namelist():
            yield content
            return
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name}: the zip file is locked with a password. Unpack it, and give its files.")
        for member in _tables_among(name, [member.filename for member in members]):
            measure(f"{name}/{member}", archive.open(member))
            yield decompressed(Content(f"{name}/{member}", archive.read(member)))
    except (InputError, MemoryError):
        raise
    except Exception:  # each compression method fails in its own way
        raise InputError(f"{name}: the zip or xlsx file is damaged or cut short. Copy or save it again.") from None


def partitions(path: str) -> dict[str, str]:
    """The columns that a partitioned data set keeps in its folders' names.

    >>> partitions("logs/day=3/part-0.parquet")
    {'day': '3'}
    """
    pairs = (folder.partition("=") for folder in PurePath(path).parts[:-1])
    return {key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, sign, value in pairs if key and sign}
