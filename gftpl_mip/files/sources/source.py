"""From a path, a stream or standard input to bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import pyarrow as pa

from gftpl_mip.errors import InputError, TooLargeError, warn
from gftpl_mip.limits import MAX_BYTES, MAX_ROWS, require_at_most

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "Zstandard": (rb"\x28\xb5\x2f\xfd", lambda stream: pa.CompressedInputStream(stream, "zstd")),
}
_MOST_LAYERS = 3
TOO_MUCH = "Split the file, or take a sample of its rounds."


class Content(NamedTuple):
    name: str
    data: bytes


def load(source: Any) -> Content:
    """The bytes of a path, an open file or "-", decompressed."""
    name = name_of(source)
    try:
        return decompressed(Content(name, _read(name, source)))
    except FileNotFoundError:
        raise InputError(f"{name}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Give the path of a readable file.") from None


@contextmanager
def memory_for(name: str) -> Iterator[None]:
    """A file within the limits can still be too much for this computer."""
    try:
        yield
    except MemoryError:
        raise TooLargeError(f"{name}: there is not enough memory to read it. {TOO_MUCH}") from None


def name_of(source: Any) -> str:
    if hasattr(source, "read"):
        return str(getattr(source, "name", "the stream"))
    return "standard input" if isinstance(source, str) and source == "-" else str(source)


def decompressed(content: Content) -> Content:
    name, data = content
    for _ in range(_MOST_LAYERS):
        kind = next((kind for kind, (magic, _) in _COMPRESSIONS.items() if re.match(magic, data)), None)
        if kind is None:
            break
        opened = _COMPRESSIONS[kind][1]
        try:
            measure(name, opened(io.BytesIO(data)))
            data = opened(io.BytesIO(data)).read()
        except MemoryError:
            raise
        except (OSError, EOFError, zlib.error, lzma.LZMAError, pa.ArrowException):
            raise InputError(f"{name}: the {kind} file is damaged or cut short. Copy or pack it again.") from None
    return Content(name, data)


def _read(name: str, source: Any) -> bytes:
    if hasattr(source, "read"):
        return _read_stream(name, source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, a DataFrame or a numpy array.")
    if source == "-":
        return _read_stream(name, sys.stdin.buffer)
    with open(source, "rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        require_at_most(size, MAX_BYTES, f"bytes in {name}", TOO_MUCH)
        if size > MAX_ROWS and stream.read(2) not in (b"\x1f\x8b", b"PK", b"PA"):
            measure(name, stream)
        if size:
            stream.seek(0)
        return stream.read() if size else _read_stream(name, stream)


def _read_stream(name: str, stream: IO[Any]) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while isinstance(chunk := stream.read(1 << 24), str | bytes) and chunk:
        chunks.append(codecs.BOM_UTF8 * (not chunks) + chunk.encode() if isinstance(chunk, str) else chunk)
        require_at_most(size := size + len(chunk), MAX_BYTES, f"or more bytes in {name}", TOO_MUCH)
    if not isinstance(chunk, str | bytes):
        raise InputError(f"Cannot read a {type(stream).__name__}. Give a path, a DataFrame or a numpy array.")
    return b"".join(chunks)


def measure(name: str, stream: IO[bytes]) -> None:
    """Refuse an oversized stream without holding it."""
    size = lines = 0
    while chunk := stream.read(1 << 24):
        require_at_most(size := size + len(chunk), MAX_BYTES, f"or more bytes in {name}", TOO_MUCH)
        require_at_most(lines := lines + chunk.count(b"\n"), MAX_ROWS + 100, f"or more rows in {name}", TOO_MUCH)


def decode(content: Content, encoding: str | None = None) -> str:
    """Text with \\n line ends. A byte-order mark settles the encoding; a legacy code page is never taken silently."""
    name, data = content
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Give --encoding a name such as cp1252.") from None
    except UnicodeError as error:
        text = _legacy(content, getattr(error, "start", 0), None if codec == "utf-8" and not encoding else codec)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, row {line}: this is binary data, not text. Save it as CSV, xlsx or Parquet.")
    text = text.lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = re.fullmatch(r"```\w*(\n.*\n)```\s*", text, re.DOTALL)  # as copied from Markdown
    return fenced[1] if fenced else text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    return None if max(even, odd) <= min(len(data), 2000) // 4 else "utf-16-be" if even > odd else "utf-16-le"


def _legacy(content: Content, at: int, declared: str | None) -> str:
    name, data = content
    place = f"{name}, row {data.count(b'%c' % 10, 0, at) + 1}"
    text = data.decode("cp1252", errors="replace")
    if declared or "\ufffd" in text or re.search(rb"\xc3[\x80-\xbf]", data):
        raise InputError(
            f"{place}: this is not {declared or 'UTF-8'} text. Give --encoding, or save the file as UTF-8."
        )
    if "\0" not in text:
        warn(f"{place}: not UTF-8, so read as Windows-1252. If names look wrong, give --encoding (cp1251, gbk, …).")
    return text


def tidy(text: str) -> str:
    """A name without outer spaces, and with accents stored one way."""
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b"))
