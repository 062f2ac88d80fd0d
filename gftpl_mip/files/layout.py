"""Which column plays which role, in a long table or a wide one."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.core.limits import MAX_ROWS, require_at_most
from gftpl_mip.core.names import listing
from gftpl_mip.files.numbers import readings
from gftpl_mip.files.sheets import read_table
from gftpl_mip.files.table import Coded

NO_VALUE = ("", "NA", "N/A", "#N/A")


class FileOptions(TypedDict, total=False):
    """How a file is written. Each is worked out from the file unless given."""

    encoding: str | None
    decimal: str | None
    sheet: str | None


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


class Layout:
    """A long table, whose columns are asked for by role. `named` gives the user's heading for each, or None."""

    def __init__(
        self,
        source: Any,
        named: dict[str, str | None],
        options: FileOptions,
        shape: Wide | None = None,
        wide: bool | None = None,
    ) -> None:
        if unknown := options.keys() - FileOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self._named, self._shape = dict(named), shape
        self.numbered = False
        """The rounds have no ids of their own, only their row's number."""
        if isinstance(source, np.ndarray):
            source, wide = _array_as_table(source, shape), None if source.dtype.names else True
        expected = [heading or role for role, heading in named.items()] + list(shape.extra if shape else ())
        self.table = read_table(source, expected, **options)
        in_memory = hasattr(source, "columns")
        if shape and (self._looks_wide(shape, in_memory=in_memory) if wide is None else wide):
            self._unpivot(shape)
            if self.numbered and not in_memory:
                key = shape.keys[-1]
                warn(
                    f"{self.table.name}: no column {key!r}, so rows are numbered. "
                    f"Name an id column with --{key}-column."
                )

    def has(self, role: str) -> bool:
        """A column that the user has named is required, so it counts as there."""
        return self._named[role] is not None or self.table.find(role) is not None

    def column(self, role: str) -> int:
        or_wide = ", or give --wide if there is a column for each name" * (
            self._shape is not None and role == self._shape.cells
        )
        return self.table.require(self._named[role] or role, f"--{role.replace('_', '-')}-column{or_wide}")

    def names(self, role: str) -> Coded:
        return self.table.names(self.column(role))

    def advise_on_names(self, names: Sequence[str]) -> None:
        self.advise_on_totals(names)
        spellings: dict[str, list[str]] = {}
        for name in names:
            spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
        if alike := [name for same in spellings.values() if len(same) > 1 for name in same]:
            warn(
                f"{self.table.name}: {listing(alike)} look alike but count as different. Respell any that are the same."
            )

    def advise_on_totals(self, names: Sequence[str]) -> None:
        if totals := [name for name in names if name[-5:].lower() == "total" or name.lower() == "sum"]:
            warn(f"{self.table.name}: {listing(totals)} is read as a name like any other. Remove it if it is a sum.")

    def amounts(self, role: str) -> Floats:
        return self.table.amounts(self.column(role), role.replace("_", " "))

    def each_row(self) -> Coded:
        return Coded([str(row) for row in range(1, len(self.table) + 1)], np.arange(len(self.table)))

    def _block(self, shape: Wide) -> tuple[list[int], list[int]]:
        """The columns with no role: those that hold numbers, and those that hold text."""
        kept = [self.column(role) for role in shape.keys if self.has(role)] + list(map(self.table.find, shape.extra))
        free = [at for at, heading in enumerate(self.table.headings) if heading and at not in kept]
        text = [at for at in free if _holds_text(self.table.columns[at])]
        return [at for at in free if at not in text], text

    def _looks_wide(self, shape: Wide, *, in_memory: bool) -> bool:
        """Only when a long table is ruled out, rows do not repeat, and two or more columns hold numbers."""
        if self.has(shape.cells) or self.has(shape.across):
            return False
        keys = [self.table.coded(self.column(role)).codes for role in shape.keys if self.has(role)]
        distinct_rows = len(np.unique(np.column_stack(keys), axis=0)) == len(self.table) if keys else in_memory
        block, text = self._block(shape)
        if text or len(block) < 2 or not distinct_rows:
            return False
        warn(
            f"{self.table.name}: no column {shape.cells!r}, so each column is read as one {shape.across.rstrip('s')}. "
            "Give --wide to confirm."
        )
        return True

    def _unpivot(self, shape: Wide) -> None:
        table, (block, text) = self.table, self._block(shape)
        if text:
            warn(f"{table.name}: {listing(table.headings[at] for at in text)} holds no numbers, and is left out.")
        names = [table.headings[at] for at in block]
        if not names or len(set(names)) < len(names):
            raise InputError(
                f"{table.name}: a wide table needs a column with a heading of its own for each "
                f"{shape.across.rstrip('s')}."
            )
        require_at_most(len(table) * len(block), MAX_ROWS, f"cells in {table.name}", "Take a sample of its rows.")
        row, column = np.divmod(np.arange(len(table) * len(block)), len(block))
        cells = pa.concat_arrays([table.columns[at] for at in block]).take(column * len(table) + row)
        blank = pc.is_in(pc.utf8_trim_whitespace(cells), pa.array(NO_VALUE)).to_numpy(zero_copy_only=False)
        others = [at for at in range(len(table.headings)) if at not in block]
        headings, columns = [table.headings[at] for at in others], [table.columns[at].take(row) for at in others]
        self.numbered = not self.has(shape.keys[-1])
        added = {shape.across: pa.array(names).take(column), shape.cells: cells}
        added |= {shape.keys[-1]: pc.cast(pa.array(row + 1), pa.string())} if self.numbered else {}
        self._named |= dict.fromkeys(added)
        self.table = replace(
            table, headings=[*headings, *added], columns=[*columns, *added.values()], rows=table.rows[row]
        ).where(~blank)
        if len(self.table) == 0:
            raise InputError(f"{table.name}: every cell is empty. Give at least one {shape.cells}.")


def _holds_text(column: Any) -> bool:
    cells = [cell for cell in column[:200].to_pylist() if cell.strip() not in NO_VALUE]
    return 2 * sum(readings(cell)[:2] == (None, None) for cell in cells) > len(cells)


def _array_as_table(array: Any, shape: Wide | None) -> Any:
    if array.dtype.names:
        return pa.table({name: array[name] for name in array.dtype.names})
    if shape is None or array.ndim != 2 or array.dtype.kind not in "iuf":
        raise InputError(
            "The array must hold numbers in two dimensions, a round a row, or have named fields. Or use a DataFrame."
        )
    return pa.table({f"{shape.prefix}{at + 1}": array[:, at] for at in range(array.shape[1])})
