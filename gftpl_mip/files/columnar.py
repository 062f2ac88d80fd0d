"""Tables that come in typed columns: Parquet files and DataFrames."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.limits import MAX_ROWS, require_at_most
from gftpl_mip.files.source import TOO_MUCH, Content, tidy
from gftpl_mip.files.table import Table


def from_parquet(content: Content) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content.data))
        require_at_most(file.metadata.num_rows, MAX_ROWS, f"rows in {content.name}", TOO_MUCH)
        table = file.read()
    except (pa.ArrowException, OSError):
        raise InputError(f"{content.name}: the Parquet file is damaged or cut short. Export it again.") from None
    kept = [at for at, one in enumerate(table.column_names) if not one.startswith("__index_level_")]
    return _from_columns(
        content.name, [table.column_names[at] for at in kept], [table.column(at) for at in kept], len(table)
    )


def from_frame(frame: Any) -> Table:
    require_at_most(len(frame), MAX_ROWS, "rows in the DataFrame", TOO_MUCH)
    if not hasattr(frame, "iloc"):
        arrow = pa.table(frame)
        return _from_columns("the table", arrow.column_names, arrow.columns, len(arrow))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = []
    for at in range(frame.shape[1]):
        try:
            columns.append(pa.array(frame.iloc[:, at], from_pandas=True))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(frame.iloc[:, at].map(str, na_action="ignore"), from_pandas=True))
    return _from_columns("the DataFrame", list(map(str, frame.columns)), columns, len(frame))


def _from_columns(name: str, headings: list[str], columns: list[Any], count: int) -> Table:
    def as_text(column: Any) -> Any:
        if pa.types.is_floating(column.type):
            column = pc.if_else(pc.is_nan(column), None, column)
        try:
            text = pc.fill_null(pc.cast(column, pa.string()), "")
        except pa.ArrowException:
            text = pa.array(["" if one is None else _listed(one) for one in column.to_pylist()], pa.string())
        return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text

    return Table(
        name, [tidy(one) for one in headings], [as_text(column) for column in columns], np.arange(1, count + 1)
    )


def _listed(value: Any) -> str:
    return "+".join(map(str, value)) if isinstance(value, list) else str(value)
