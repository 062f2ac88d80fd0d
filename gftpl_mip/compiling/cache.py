"""Tying the compiled code on disk to the source of the whole package.

numba renews a function's code only when the function's own file changes, though the code also holds the constants,
tuples and kernels of other files. It names its files after the function, so the name is given a digest of the source.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from gftpl_mip import __version__

_MARK = "_source_"


def _source_files(folder: str) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        yield from (os.path.join(parent, name) for name in sorted(files) if re.fullmatch(r"\w+\.py", name))


def _source_digest() -> str:
    package, *beside = sys.modules["gftpl_mip"].__path__  # in a checkout, two of its folders lie beside it
    folders = [package, *(os.path.join(root, name) for root in beside for name in ("formulations", "oracles"))]
    digest = hashlib.sha256(__version__.encode())
    for folder in folders:
        for path in _source_files(folder):
            with suppress(OSError), open(path, "rb", buffering=0) as stream:
                digest.update(os.fsencode(path.removeprefix(folder)) + b"\0" + stream.read() + b"\0")
    return digest.hexdigest()[:12]


_DIGEST = _source_digest()


@cache
def source_is_as_imported() -> bool:
    """After an upgrade, a running process may hold modules of both releases, and must share its code with neither."""
    return _source_digest() == _DIGEST


def keyed(function: Callable[..., Any], form: str = "") -> Callable[..., Any]:
    """A copy of the function, named for this source, and for the form in which it is compiled."""
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    copy.__qualname__ = f"{function.__qualname__}{form}{_MARK}{_DIGEST}"
    return copy


def is_on_disk(function: Callable[..., Any]) -> bool:
    """A guess that needs no numba. It misses the user's cache folder, whose code is so loaded a little later."""
    source, chosen = Path(function.__code__.co_filename), os.environ.get("NUMBA_CACHE_DIR")
    index = f"{source.stem}.{keyed(function).__qualname__}-*.nbi"
    return any(Path(chosen).glob(f"*/{index}") if chosen else (source.parent / "__pycache__").glob(index))


@cache
def remove_stale(folder: str) -> None:
    """Delete the code of any other source. numba keeps a folder for each of ours, so nobody else's code is there."""
    with suppress(OSError):
        for path in Path(folder).glob("*.nb[ic]"):
            if f"{_MARK}{_DIGEST}-" not in path.name:
                path.unlink(missing_ok=True)
