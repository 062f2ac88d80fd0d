"""How large a table may be once it is unpacked. A small file can stand for any number of cells."""

from typing import Any

from gftpl_mip.errors import TooLargeError
from gftpl_mip.files.sources.source import TOO_MUCH
from gftpl_mip.limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_HEADINGS,
    MAX_JSON_LEVELS,
    MAX_ROWS,
    MAX_SLOW_CELLS,
    MAX_SLOW_ROWS,
    require_at_most,
)

SAVE_AS_COLUMNS = "Split the file, or save it as Parquet or plain CSV."
_LEAVE_OUT = "Leave out the columns that are not needed, or take a sample of the rounds."


class Allowance:
    """What is left for one table. Each part is counted before it is built."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._bytes, self._cells = 0.0, 0

    def spend_bytes(self, count: float) -> None:
        self._bytes += count
        require_at_most(self._bytes, MAX_BYTES, f"or more bytes in the unpacked cells of {self.name}", _LEAVE_OUT)

    def spend_slow_cells(self, count: int) -> None:
        self._cells += count
        require_at_most(self._cells, MAX_SLOW_CELLS, f"or more cells in {self.name}", SAVE_AS_COLUMNS)


def require_shape(name: str, rows: int, columns: int) -> None:
    require_at_most(rows, MAX_ROWS, f"rows in {name}", TOO_MUCH)
    require_at_most(columns, MAX_HEADINGS, f"columns in {name}", "Give a long table, with a row for each amount.")
    require_cells(name, rows * columns)


def require_cells(name: str, cells: int) -> None:
    require_at_most(cells, MAX_CELLS, f"cells in {name}", _LEAVE_OUT)


def require_slow_shape(name: str, rows: int, columns: int, remedy: str = SAVE_AS_COLUMNS) -> None:
    """For a table that is read one cell at a time. Empty cells count."""
    require_at_most(rows, MAX_SLOW_ROWS, f"rows in {name}", remedy)
    require_at_most(rows * columns, MAX_SLOW_CELLS, f"cells in {name} ({rows:,} rows by {columns:,} columns)", remedy)
    require_shape(name, rows, columns)


def require_json_size(name: str, text: str, remedy: str = SAVE_AS_COLUMNS) -> None:
    """Told from its punctuation, since parsed JSON takes many times the memory of its text."""
    containers = text.count("{") + text.count("[")
    require_at_most(containers, MAX_SLOW_ROWS, f"records and lists in {name}", remedy)
    values = max(text.count(","), text.count(":"), text.count("\n"))
    require_at_most(values, MAX_SLOW_CELLS, f"values in {name}", remedy)


def require_shallow(name: str, document: Any) -> None:
    """Copying, saving and printing a value each recurse into it."""
    level = [document]
    for _ in range(MAX_JSON_LEVELS):
        inner = (value for one in level for value in (one.values() if isinstance(one, dict) else one))
        level = [value for value in inner if isinstance(value, dict | list)]
    if level:
        raise too_deep(name)


def too_deep(name: str) -> TooLargeError:
    return TooLargeError(f"{name}: this JSON nests too deeply. Write it with at most {MAX_JSON_LEVELS} levels.")
