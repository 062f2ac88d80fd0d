"""Writing files so that a failure leaves the old one whole, and users' text stays text."""

import csv
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from gftpl_mip.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str], *, alone: bool = False) -> Iterator[IO[str]]:
    """Write beside `path`, and move the result into place only when it is complete and on disk.

    `alone` says that a lock keeps other writers out, so that a killed run's draft can be written over.
    """
    target = Path(os.path.realpath(path))
    special = Path(path).exists() and not Path(path).is_file()  # a device or a pipe is written, not replaced
    draft = Path(path) if special else target.with_name(f".{target.name}.{'' if alone else os.getpid()}tmp")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
            stream.flush()
            if not special:
                os.fsync(stream.fileno())
        if not special:
            _move(draft, target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}), and is unchanged. Free space, or give another path."
        ) from None
    finally:
        if not special:
            with suppress(OSError):
                draft.unlink()


def _move(draft: Path, target: Path) -> None:
    with suppress(OSError):
        shutil.copymode(target, draft)
    os.replace(draft, target)
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def require_writable(path: Path | None, *inputs: object) -> None:
    """Fail before the work is done rather than after, and never write over an input."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        fault = "is a folder" if path.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{path} {fault}. Give the path of a file to write.")
    if any(_same_file(path, Path(str(one))) for one in inputs if one is not None):
        raise InputError(f"{path} is given for two purposes, and would be overwritten. Give another path.")


def _same_file(one: Path, other: Path) -> bool:
    """Under any name: through a link, or in another case where the file system ignores case."""
    one, other = Path(os.path.realpath(one)), Path(os.path.realpath(other))
    with suppress(OSError):
        return one.samefile(other)
    with suppress(OSError):  # one of them is yet to be written
        if one.name.casefold() == other.name.casefold() and one.parent.samefile(other.parent):
            return one.name == other.name or _ignores_case(one.parent)
    return False


def _ignores_case(folder: Path) -> bool:
    with tempfile.NamedTemporaryFile(dir=folder, prefix=".case") as probe:
        return Path(folder, Path(probe.name).name.upper()).exists()


def write_csv(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(
            [f"'{one}" if isinstance(one, str) and re.match(r"\s*[=+@-]|[\t\r]", one) else one for one in row]
            for row in rows
        )
