"""Wide tables: a round or buyer in each row, and a bidder or item in each column."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.allowance import Allowance, require_cells, require_shape
from gftpl_mip.files.cells.column import SPREADSHEET_ERROR, UNCALCULATED, Column, plain_numbers
from gftpl_mip.files.cells.numbers import is_number
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.layouts.id_columns import is_id, may_be_id
from gftpl_mip.game.names import listing
from gftpl_mip.limits import MAX_ROWS, require_at_most


@dataclass(frozen=True)
class Wide:
    """How a problem's table looks with one round or buyer a row."""

    keys: Sequence[str]
    """The roles that keep a column of their own."""
    across: str
    """The role that the other headings play."""
    cells: str
    """The role of the cells under them."""
    prefix: str
    """Names an array's columns: b1, b2, …"""
    extra: Sequence[str] = ()
    """Other columns that are no part of the block."""

    @property
    def noun(self) -> str:
        return self.across.removesuffix("s")

    @property
    def roles(self) -> list[str]:
        return [*self.keys, self.across, self.cells]

    def upright(self, source: Any) -> Any:
        """An array with headings, and a pivot with its names in the columns if they were in the index."""
        if is_matrix(source):
            require_shape("the array", *source.shape)
            cells = np.ma.filled(source.astype(float), np.nan) if np.ma.is_masked(source) else np.asarray(source)
            return pa.table({f"{self.prefix}{at + 1}": cells[:, at] for at in range(source.shape[1])})
        if hasattr(type(source), "T") and hasattr(type(source), "columns") and source.columns.name is not None:
            down, along = (heading_key(str(axis.name)).removesuffix("s") for axis in source.axes)
            return source.T if down == self.noun != along else source
        return source


def is_matrix(source: Any) -> bool:
    return isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind in "iuf"


class Block(NamedTuple):
    """A table's columns, by what they would be if it were wide."""

    keys: list[int]
    index_levels: list[int]
    amounts: list[int]
    ids: list[int]
    """Those that the user has not named as keys, but that look like ids."""
    texts: list[int]

    @classmethod
    def of(cls, table: Table, keys: list[int], others: list[int], shape: Wide) -> "Block":
        """`others` are columns with another role, such as the group."""
        block, taken = cls(keys, [], [], [], []), [*keys, *others, *map(table.find, shape.extra)]
        for at, heading in enumerate(table.headings):
            if not heading or at in taken or (heading in table.index and heading in (shape.across, shape.cells)):
                continue
            if heading in table.index:
                block.index_levels.append(at)
            elif is_id(table, at):
                block.ids.append(at)
            else:
                (block.texts if _holds_text(table.columns[at]) else block.amounts).append(at)
        return block

    def looks_wide(self, table: Table, *, has_key: bool, in_memory: bool) -> bool:
        """Rows do not repeat, and all else is numbers. A plain file must have a key, or it may as well be long."""
        if self.texts or len(self.amounts) < (1 if table.pivot else 2):
            return False
        labels = self.keys if has_key else [*self.keys, *(self.index_levels or self.ids[:1])]
        return bool(self.keys or table.pivot or in_memory) and (not labels or are_distinct(table, labels))

    def advise(self, table: Table, shape: Wide) -> None:
        def named(columns: Sequence[int]) -> str:
            return listing(table.headings[at] for at in columns)

        remedy = f"Name it with --{shape.keys[-1]}-column"
        if self.texts:
            warn(f"{table.name}: {named(self.texts)} holds text, not amounts, and is left out.")
        if self.ids:
            warn(
                f"{table.name}: {named(self.ids)} looks like an id, and is left out. "
                f"{remedy}, or rename it if it is one of the {shape.noun}s."
            )
        if doubtful := [at for at in self.amounts if may_be_id(table, at)]:
            warn(
                f"{table.name}: {named(doubtful)} looks like an id, but is read as one of the {shape.noun}s. "
                f"{remedy}, or remove it, if it is not."
            )


def are_distinct(table: Table, columns: Sequence[int]) -> bool:
    return len(table.coded(columns).texts) == len(table)


def unpivoted(table: Table, block: Sequence[int], shape: Wide, *, numbered: bool) -> Table:
    """A row for each filled cell of the block, and one with an empty amount for a row that has none."""
    names = [table.headings[at] for at in block]
    if not names or len(set(names)) < len(names):
        raise InputError(f"{table.name}: a wide table needs a column with a heading of its own for each {shape.noun}.")
    require_at_most(len(table) * len(block), MAX_ROWS, f"cells in {table.name}", "Take a sample of its rows.")
    filled = np.column_stack([~table.columns[at].no_amount() for at in block])
    filled[~filled.any(axis=1), 0] = True
    row, column = np.divmod(np.flatnonzero(filled).astype(np.int32), len(block))
    outside = set(range(len(table.columns))).difference(block)
    repeated = sum(table.columns[at].bytes_in(filled.sum(axis=1)) for at in outside)
    Allowance(table.name).spend_bytes(repeated + Column.of_texts(names).bytes_in(filled.sum(axis=0)))
    require_cells(table.name, len(row) * len(outside))
    cells = Column.stacked([table.columns[at] for at in block]).take(column * len(table) + row)
    added = {shape.across: Column.of_texts(names).take(column), shape.cells: cells}
    if numbered:
        added[shape.keys[-1]] = Column(pc.cast(pa.array(row + 1), pa.string()))
    others = [at for at, heading in enumerate(table.headings) if at in outside and heading not in added]
    return table.only(others).take(row).with_columns(added)


def _holds_text(column: Column) -> bool:
    """Whether over three quarters are words. Fewer are faults, to be refused with their rows."""
    filled = ~column.no_amount()
    written = column.text.filter(filled if column.numbers is None else filled & np.isnan(column.numbers))
    if plain_numbers(written[: len(written) // 4 + 1]) is not None:
        return False
    unclear = written.filter(pc.invert(pc.match_substring_regex(written, rf"^[0-9]*[.,]?[0-9]+$|{SPREADSHEET_ERROR}")))
    counts = ((one["values"], one["counts"]) for one in pc.value_counts(unclear).to_pylist())
    words = sum(count for cell, count in counts if not is_number(cell) and cell != UNCALCULATED)
    return bool(words > 0.75 * filled.sum())
