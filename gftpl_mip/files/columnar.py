"""Files that come in typed columns: Parquet, Feather and Stata."""

import io
import re
import warnings

import pyarrow as pa

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.limits import MAX_BYTES, MAX_ROWS, require_at_most
from gftpl_mip.files.frames import from_arrow, from_pandas
from gftpl_mip.files.source import TOO_MUCH, Content
from gftpl_mip.files.table import Table


def is_stata(data: bytes) -> bool:
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]", data))


def from_parquet(content: Content, keys: set[str]) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content.data))
        unpacked = sum(file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups))
        _require_within_limits(content.name, file.metadata.num_rows, unpacked)
        table = file.read()
    except pa.ArrowNotImplementedError as error:
        raise _foreign_type(content, "Parquet", error) from None
    except (pa.ArrowException, OSError):
        raise _damaged(content, "Parquet") from None
    return from_arrow(content.name, table, keys)


def from_feather(content: Content, keys: set[str]) -> Table:
    batches, rows, size = [], 0, 0
    try:
        file = pa.ipc.open_file(pa.BufferReader(content.data))
        for at in range(file.num_record_batches):
            batches.append(batch := file.get_batch(at))
            _require_within_limits(content.name, rows := rows + len(batch), size := size + batch.nbytes)
            batch.validate(full=True)
    except pa.ArrowNotImplementedError as error:
        raise _foreign_type(content, "Feather", error) from None
    except (pa.ArrowException, OSError):
        raise _damaged(content, "Feather") from None
    return from_arrow(content.name, pa.Table.from_batches(batches, file.schema), keys)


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


def _require_within_limits(name: str, rows: int, size: int) -> None:
    require_at_most(rows, MAX_ROWS, f"rows in {name}", TOO_MUCH)
    require_at_most(size, MAX_BYTES, f"bytes inside {name}", TOO_MUCH)


def _foreign_type(content: Content, kind: str, error: Exception) -> InputError:
    return InputError(
        f"{content.name}: the {kind} file has a column that Arrow cannot read ({error}). "
        "Export it again with plain types, such as Int64 for Int128."
    )


def _damaged(content: Content, kind: str) -> InputError:
    return InputError(f"{content.name}: the {kind} file is damaged or cut short. Export it again.")
