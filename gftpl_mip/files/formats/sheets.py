"""Finding the table in whatever the user brings. A file's format is told from its content."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.allowance import Allowance, require_cells
from gftpl_mip.files.cells.arrow_arrays import unpacked_bytes
from gftpl_mip.files.cells.clutter import without_clutter
from gftpl_mip.files.cells.column import Column
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.formats.cats import cats_rows, is_cats
from gftpl_mip.files.formats.columnar import from_feather, from_parquet, from_stata, is_stata
from gftpl_mip.files.formats.delimited import from_text
from gftpl_mip.files.formats.frames import from_frame, is_frame
from gftpl_mip.files.formats.joined import joined
from gftpl_mip.files.formats.published import from_published, refuse_if_published
from gftpl_mip.files.formats.records import from_json, from_objects, is_json
from gftpl_mip.files.formats.rows import from_rows
from gftpl_mip.files.formats.workbook import from_workbook
from gftpl_mip.files.sources.folders import each_source, partitions, unzipped
from gftpl_mip.files.sources.signatures import refuse_unreadable
from gftpl_mip.files.sources.source import TOO_MUCH, Content, decode, load, memory_for, name_of
from gftpl_mip.limits import MAX_BYTES, MAX_ROWS, require_at_most


class FileOptions(TypedDict, total=False):
    """How a file is written. All but `format` are worked out from the file unless given."""

    encoding: str | None
    decimal: str | None
    sheet: str | None
    format: str | None


class Expected(NamedTuple):
    """What a reader looks for."""

    roles: set[str]
    headings: Sequence[str]
    amount: str
    """The heading of the amounts."""

    @property
    def keys(self) -> set[str]:
        return {heading_key(part) for heading in self.headings for part in (heading, *heading.split(","))}


def read_table(source: Any, expected: Expected, options: FileOptions) -> Table:
    """The header is the row with most of the expected headings. Several files make one table."""
    tables: list[Table] = []
    rows, cells, allowance = 0, 0, Allowance("the files together")
    for table in _tables(source, expected, options):
        if tables and options.get("format"):
            raise InputError("A file in a published --format is an instance of its own. Give one, or use bench.")
        require_at_most(rows := rows + len(table), MAX_ROWS, f"rows up to {table.name}", TOO_MUCH)
        if tables:  # each has been measured alone
            counted = [tables[0], table] if len(tables) == 1 else [table]
            allowance.spend_bytes(sum(unpacked_bytes(column.text) for one in counted for column in one.columns))
        require_cells(f"the files up to {table.name}", cells := cells + len(table) * len(table.columns))
        tables.append(without_clutter(table))
    if not any(map(len, tables)):
        raise InputError(f"{tables[0].name}: there are no rows under the header. Give a file with at least one.")
    return joined(_with_paths([table for table in tables if len(table)], source, expected.keys), expected.keys)


def _tables(source: Any, expected: Expected, options: FileOptions) -> Iterator[Table]:
    sources, size = [source] if is_in_memory(source) else each_source(source), 0
    for one in sources:
        if is_in_memory(one):
            yield _from_memory(one, expected, options)
            continue
        with memory_for(name_of(one)):
            for content in unzipped(load(one)):
                require_at_most(size := size + len(content.data), MAX_BYTES, f"bytes up to {content.name}", TOO_MUCH)
                if content.data or len(sources) == 1:
                    yield _from_file(content, expected, options)
                else:  # a day on which nothing was logged
                    yield from_objects(content.name, [], expected.keys)


def is_in_memory(source: Any) -> bool:
    """Whether it is a frame, a mapping of columns or a list of records."""
    are_records = isinstance(source, list | tuple) and bool(source) and isinstance(source[0], Mapping)
    return are_records or isinstance(source, Mapping) or is_frame(source)


def _from_memory(source: Any, expected: Expected, options: FileOptions) -> Table:
    if options.get("format"):
        raise InputError("A --format is for files. Leave it out for a table in memory.")
    if is_frame(source):
        return from_frame(source, expected.keys, expected.amount)
    return from_objects("the table", source, expected.keys)


def _from_file(content: Content, expected: Expected, options: FileOptions) -> Table:
    (name, data), keys = content, expected.keys
    refuse_unreadable(content)
    if chosen := options.get("format"):
        return from_published(name, decode(content, options.get("encoding")), chosen.lower(), expected.roles)
    if data.startswith(b"PAR1"):
        return from_parquet(content, keys)
    if data.startswith(b"ARROW1"):
        return from_feather(content, keys)
    if data.startswith(b"PK\x03\x04"):
        return from_workbook(content, keys, options.get("sheet"))
    if is_stata(data):
        return from_stata(content, keys)
    text = decode(content, options.get("encoding"))
    if is_json(text):
        return from_json(name, text, keys)
    if is_cats(text):
        return from_rows(name, cats_rows(name, text), keys)
    refuse_if_published(name, text)
    return from_text(name, text, keys)


def _short_name(path: str, source: Any) -> str:
    """The path within the folder that was given, so that it stays the same as the folder fills."""
    given = source if isinstance(source, list | tuple) else [source]
    folders = (os.path.join(one, "") for one in given if isinstance(one, str | os.PathLike))
    within = next((path.removeprefix(one) for one in folders if path.startswith(one)), os.path.basename(path))
    return within.replace(os.sep, "/")


def _with_paths(tables: list[Table], source: Any, keys: set[str]) -> list[Table]:
    """A folder such as day=3 gives a column, and so does the file's name, if `day` or `file` is asked for."""
    names = [_short_name(table.name, source) if "file" in keys else "" for table in tables]
    labelled, are_distinct = [], len(set(names)) == len(names)
    for table, name in zip(tables, names, strict=True):
        offered = {"file": name if are_distinct else table.name} | partitions(table.name)
        added = {
            heading: Column.repeating(text, len(table))
            for heading, text in offered.items()
            if heading_key(heading) in keys and table.find(heading) is None
        }
        labelled.append(replace(table.with_columns(added), index=(*table.index, *added)))
    return labelled
