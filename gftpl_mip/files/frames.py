"""Tables in memory: pandas, polars, Dask and Arrow frames, Series, and arrays with named fields."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.limits import MAX_ROWS, require_at_most
from gftpl_mip.core.names import listing
from gftpl_mip.files.column import Column, cell_text
from gftpl_mip.files.source import TOO_MUCH, tidy
from gftpl_mip.files.table import Table, heading_key

_CANNOT_CONVERT = (pa.ArrowException, OverflowError, TypeError, ValueError)
_FRAME_METHODS = ("collect", "compute", "to_frame", "iloc", "__arrow_c_stream__", "columns")


def is_frame(source: Any) -> bool:
    return isinstance(source, np.ndarray) or any(hasattr(type(source), method) for method in _FRAME_METHODS)


def from_frame(frame: Any, keys: set[str], amount: str) -> Table:
    """A Series that has no name is taken to hold the `amount`."""
    if isinstance(frame, np.ndarray):
        return _from_array(frame)
    frame = _computed(frame)
    if hasattr(type(frame), "to_frame"):
        frame = frame.to_frame(amount if frame.name in (None, "") else frame.name)
    if hasattr(type(frame), "iloc"):
        return from_pandas("the DataFrame", frame, keys)
    if hasattr(type(frame), "get_columns"):
        return numbered("the table", frame.columns, [_polars_column(series) for series in frame.get_columns()])
    try:
        table = pa.table(frame)
    except _CANNOT_CONVERT:
        kind = type(frame).__name__
        raise InputError(f"Cannot read a {kind}. Convert it to a pandas DataFrame or an Arrow table.") from None
    return from_arrow("the table", table, keys)


def _computed(frame: Any) -> Any:
    """A lazy frame's rows. No more are computed than it takes to see that they are too many."""
    kind = type(frame)
    try:
        if hasattr(kind, "collect") and hasattr(kind, "collect_schema"):
            return frame.head(MAX_ROWS + 1).collect()
        if hasattr(kind, "compute") and hasattr(kind, "npartitions"):
            require_at_most(len(frame), MAX_ROWS, "rows in the frame", TOO_MUCH)
            return frame.compute()
    except InputError:
        raise
    except Exception as error:  # the query is the user's own, and can fail in any way
        raise InputError(f"The {kind.__name__} cannot be computed ({error}). Mend its query.") from error
    return frame


def numbered(name: str, headings: Sequence[str], columns: list[Column]) -> Table:
    count = len(columns[0].text) if columns else 0
    require_at_most(count, MAX_ROWS, f"rows in {name}", TOO_MUCH)
    return Table.of(name, headings, columns, np.arange(1, count + 1))


def _has_named_axis(table: Any) -> bool:
    """pandas notes in an Arrow table which columns were its index, and what its columns' levels were called."""
    saved = table.schema.pandas_metadata or {}
    index = [one["name"] if isinstance(one, dict) else one for one in saved.get("index_columns", ())]
    levels = saved.get("column_indexes", ())
    has_named_index = any(one is not None and not str(one).startswith("__index_level_") for one in index)
    return has_named_index or len(levels) > 1 or any(level["name"] is not None for level in levels)


def from_arrow(name: str, table: Any, keys: set[str]) -> Table:
    require_at_most(len(table), MAX_ROWS, f"rows in {name}", TOO_MUCH)
    if _has_named_axis(table) and (frame := _as_saved_by_pandas(table)) is not None:
        return from_pandas(name, frame, keys)
    kept = [at for at, heading in enumerate(table.column_names) if not heading.startswith("__index_level_")]
    headings = [table.column_names[at] for at in kept]
    columns = [_converted(name, table.column_names[at], Column.of_arrow, table.column(at)) for at in kept]
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    return replace(numbered(name, headings, columns), index=tuple(tidy(one) for one in headings if one in index))


def _as_saved_by_pandas(table: Any) -> Any:
    """None if pandas cannot read back a type that it wrote."""
    try:
        return table.to_pandas(integer_object_nulls=True)
    except _CANNOT_CONVERT:
        return None


def _converted(name: str, heading: str, convert: Callable[..., Column], *arguments: Any) -> Column:
    try:
        return convert(*arguments)
    except (MemoryError, InputError):
        raise
    except _CANNOT_CONVERT as error:
        raise InputError(
            f"{name}: the column {heading!r} cannot be read ({error}). Convert it to text, or leave it out."
        ) from None


def _from_array(array: Any) -> Table:
    if not array.dtype.names or array.ndim != 1:
        raise InputError(
            "The array must hold numbers in two dimensions, a round a row, or have named fields. Or use a DataFrame."
        )
    return numbered("the table", array.dtype.names, [array_column(array[name]) for name in array.dtype.names])


def array_column(cells: Any) -> Column:
    try:
        return Column.of_arrow(pa.array(cells, from_pandas=True))
    except _CANNOT_CONVERT:
        return Column.of_cells(cells.tolist())


def _polars_column(series: Any) -> Column:
    """Arrow lacks some of the types of polars, such as Int128. Of an Object it would get only the address."""
    if str(series.dtype) != "Object":
        with suppress(*_CANNOT_CONVERT):
            return Column.of_arrow(pa.chunked_array(series))
    return Column.of_cells(series.to_list())


def _pandas_column(series: Any) -> Column:
    if hasattr(series, "sparse"):
        series = series.sparse.to_dense()
    if series.dtype != object or set(map(type, series)) <= {str, type(None)}:
        with suppress(*_CANNOT_CONVERT):
            return Column.of_arrow(pa.array(series, from_pandas=True))
    return Column.of_cells([None if missing else cell for cell, missing in zip(series, series.isna(), strict=True)])


def from_pandas(name: str, frame: Any, keys: set[str]) -> Table:
    """The index's named levels become columns that label the rows."""
    require_at_most(len(frame), MAX_ROWS, f"rows in {name}", TOO_MUCH)
    labels: dict[int, str] = {}
    if frame.columns.nlevels == 1:
        headings = dict(enumerate(map(cell_text, frame.columns)))
    else:
        labels, headings = _flattened(name, frame.columns, keys)
    taken = [*labels.values(), *headings.values()]
    levels = {
        at: cell_text(level)
        for at, level in enumerate(frame.index.names)
        if level is not None and cell_text(level) not in taken
    }
    columns = [_pandas_column(frame.index.get_level_values(at).to_series()) for at in levels]
    columns += [_converted(name, one, _pandas_column, frame.iloc[:, at]) for at, one in (labels | headings).items()]
    return replace(
        numbered(name, [*levels.values(), *taken], columns),
        index=tuple(map(tidy, (*levels.values(), *labels.values()))),
        pivot=frame.columns.nlevels > 1 or frame.columns.name is not None,
    )


def _flattened(name: str, columns: Any, keys: set[str]) -> tuple[dict[int, str], dict[int, str]]:
    """One heading for each column of several levels: first for those that label the rows, then for the others.

    ("lot", "") is a label, as `reset_index` leaves it. Of ("bid", "ann") and ("time", "ann"), the first gives "ann".
    """
    stacks = {at: [cell_text(part) for part in stack] for at, stack in enumerate(columns)}
    labels = {at: stack[0] for at, stack in stacks.items() if not any(stack[1:])}
    stacks = {at: stack for at, stack in stacks.items() if at not in labels}
    stacks = {at: stack for at, stack in stacks.items() if keys.intersection(map(heading_key, stack))} or stacks
    varying = [level for level in range(columns.nlevels) if len({stack[level] for stack in stacks.values()}) > 1]
    if not varying:  # one column: a lone bidder's, or a summary such as ("bid", "max")
        return labels, {at: stack[-1 if columns.names[-1] else 0] for at, stack in stacks.items()}
    for level in sorted(varying, key=lambda level: (heading_key(str(columns.names[level])) not in keys, -level)):
        if len({stack[level] for stack in stacks.values()}) == len(stacks):
            return labels, {at: stack[level] for at, stack in stacks.items()}
    if unnamed := [level for level in varying if columns.names[level] is None]:
        blocks = listing(dict.fromkeys(stack[unnamed[0]] for stack in stacks.values()))
        raise InputError(f"{name}: its columns come in the blocks {blocks}. Select the one that holds the amounts.")
    return labels, {at: "/".join(stack[level] for level in varying) for at, stack in stacks.items()}
