"""Files that come in typed columns: Parquet, Feather and Stata."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.allowance import Allowance, require_cells, require_shape
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.formats.feather_sizes import batch_sizes
from gftpl_mip.files.formats.frames import from_arrow, from_pandas
from gftpl_mip.files.sources.source import Content
from gftpl_mip.limits import MAX_BYTES

_DICTIONARIES = {"PLAIN_DICTIONARY", "RLE_DICTIONARY"}


def is_stata(data: bytes) -> bool:
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]", data))


def from_parquet(content: Content, keys: set[str]) -> Table:
    """Text that is stored once for many cells is read as a dictionary, to be measured before it is unpacked."""
    from pyarrow.parquet import ParquetFile

    with _reading(content, "Parquet"):
        file = ParquetFile(pa.BufferReader(content.data))
        stated = file.metadata
        require_shape(content.name, stated.num_rows, stated.num_columns)
        groups = [stated.row_group(at) for at in range(stated.num_row_groups)]
        chunks = [(at, group.column(at)) for group in groups for at in range(stated.num_columns)]
        require_cells(content.name, sum(chunk.num_values for _, chunk in chunks))
        sizes = (max(one.total_uncompressed_size, one.num_values * file.schema.column(at).length) for at, one in chunks)
        Allowance(content.name).spend_bytes(sum(sizes))
        texts = [(at, chunk) for at, chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
        by_prefix = {at for at, chunk in texts if "DELTA_BYTE_ARRAY" in chunk.encodings}
        _measure_in_batches(content.name, file, [chunk for at, chunk in texts if at in by_prefix])
        coded = {at for at, chunk in texts if not _DICTIONARIES.isdisjoint(chunk.encodings)} - by_prefix
        file = ParquetFile(pa.BufferReader(content.data), read_dictionary=sorted(coded))
        table = pa.concat_tables([file.read_row_group(at) for at in range(len(groups))]) if groups else file.read()
    return from_arrow(content.name, table, keys)


def _measure_in_batches(name: str, file: Any, chunks: list[Any]) -> None:
    """A text may be stored as its difference from the one before. None is longer than its whole chunk."""
    allowance = Allowance(name)
    for path in dict.fromkeys(chunk.path_in_schema for chunk in chunks):
        longest = max(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema == path)
        for batch in file.iter_batches(max(1, MAX_BYTES // 4 // max(1, longest)), columns=[path]):
            allowance.spend_bytes(batch.nbytes)


def from_feather(content: Content, keys: set[str]) -> Table:
    with _reading(content, "Feather"):
        file, allowance, cells = pa.ipc.open_file(pa.BufferReader(content.data)), Allowance(content.name), 0
        for values, size in batch_sizes(content.data):
            require_cells(content.name, cells := cells + values)
            allowance.spend_bytes(size)
        table = file.read_all()
        table.validate(full=True)
    return from_arrow(content.name, table, keys)


def from_stata(content: Content, keys: set[str]) -> Table:
    """Labelled values are read as their labels, unless two share one."""
    import pandas as pd

    for labelled in (True, False):
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_stata(io.BytesIO(content.data), convert_categoricals=labelled)
        except Exception:  # a damaged file can fail anywhere in the parser
            continue
        return from_pandas(content.name, frame, keys)
    raise _damaged(content, "Stata")


@contextmanager
def _reading(content: Content, kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except pa.ArrowNotImplementedError as error:
        raise InputError(
            f"{content.name}: the {kind} file has a column that Arrow cannot read ({error}). "
            "Export it again with plain types, such as Int64 for Int128."
        ) from None
    except (pa.ArrowException, OSError, struct.error, OverflowError):
        raise _damaged(content, kind) from None


def _damaged(content: Content, kind: str) -> InputError:
    return InputError(f"{content.name}: the {kind} file is damaged or cut short. Export it again.")
