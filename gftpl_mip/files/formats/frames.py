"""Tables in memory: pandas, polars, Dask and Arrow frames, Series, and arrays with named fields."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from gftpl_mip.errors import InputError, TooLargeError
from gftpl_mip.files.cells.allowance import Allowance, require_shape
from gftpl_mip.files.cells.arrow_arrays import unpacked_bytes
from gftpl_mip.files.cells.column import Column, cell_text
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.sources.source import TOO_MUCH, tidy
from gftpl_mip.game.names import listing
from gftpl_mip.limits import MAX_ROWS, require_at_most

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
        require_shape("the table", *frame.shape)
        columns = _converted("the table", _polars_column, zip(frame.columns, frame.get_columns(), strict=True))
        return numbered("the table", frame.columns, columns)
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
    require_shape(name, *table.shape)
    if _has_named_axis(table) and (frame := _as_saved_by_pandas(name, table)) is not None:
        return from_pandas(name, frame, keys)
    kept = [at for at, heading in enumerate(table.column_names) if not heading.startswith("__index_level_")]
    headings = table.select(kept).column_names
    columns = _converted(name, Column.of_arrow, zip(headings, map(table.column, kept), strict=True))
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    return replace(numbered(name, headings, columns), index=tuple(tidy(one) for one in headings if one in index))


def _as_saved_by_pandas(name: str, table: Any) -> Any:
    """None if pandas cannot read back a type that it wrote."""
    Allowance(name).spend_bytes(sum(map(unpacked_bytes, table.columns)))
    try:
        return table.to_pandas(integer_object_nulls=True)
    except _CANNOT_CONVERT:
        return None


def _converted(
    name: str, convert: Callable[[Any, Allowance], Column], headed: Iterable[tuple[str, Any]]
) -> list[Column]:
    columns, allowance = [], Allowance(name)
    for heading, cells in headed:
        try:
            columns.append(convert(cells, allowance))
        except TooLargeError as error:
            raise TooLargeError(f"{error} It is passed in the column {heading!r:.40}.") from None
        except MemoryError:
            raise
        except _CANNOT_CONVERT as error:
            raise InputError(
                f"{name}: the column {heading!r} cannot be read ({error}). Convert it to text, or leave it out."
            ) from None
    return columns


def _from_array(array: Any) -> Table:
    if not array.dtype.names or array.ndim != 1:
        raise InputError(
            "The array must hold numbers in two dimensions, a round a row, or have named fields. Or use a DataFrame."
        )
    require_shape("the table", len(array), len(headings := array.dtype.names))
    return numbered(
        "the table", headings, _converted("the table", _array_column, ((one, array[one]) for one in headings))
    )


def _through_arrow(to_arrow: Callable[[], Any], allowance: Allowance) -> Column | None:
    """None if Arrow has no such type."""
    try:
        array = to_arrow()
    except MemoryError:
        raise
    except _CANNOT_CONVERT:
        return None
    return Column.of_arrow(array, allowance)


def _array_column(cells: Any, allowance: Allowance) -> Column:
    column = _through_arrow(lambda: pa.array(cells, from_pandas=True), allowance)
    return column or Column.of_cells(cells.tolist(), allowance)


def _polars_column(series: Any, allowance: Allowance) -> Column:
    """Arrow lacks some of the types of polars, such as Int128. Of an Object it would get only the address."""
    column = None if str(series.dtype) == "Object" else _through_arrow(lambda: pa.chunked_array(series), allowance)
    return column or Column.of_cells(series.to_list(), allowance)


def _pandas_column(series: Any, allowance: Allowance) -> Column:
    if hasattr(series, "sparse"):
        series = series.sparse.to_dense()
    if series.dtype != object and (column := _through_arrow(lambda: pa.array(series, from_pandas=True), allowance)):
        return column
    cells = series.tolist() if series.dtype == object else list(series)
    for row in np.flatnonzero(series.isna()).tolist():
        cells[row] = ""
    return Column.of_cells(cells, allowance)


def from_pandas(name: str, frame: Any, keys: set[str]) -> Table:
    """The index's named levels become columns that label the rows."""
    require_shape(name, *frame.shape)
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
    of_index = ((heading, frame.index.get_level_values(at).to_series()) for at, heading in levels.items())
    others = ((heading, frame.iloc[:, at]) for at, heading in (labels | headings).items())
    columns = _converted(name, _pandas_column, chain(of_index, others))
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
