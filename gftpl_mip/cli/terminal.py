"""What reaches the terminal. Users' text is printed as text: never as markup or control codes."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import Any

from gftpl_mip.printing.long_tables import shortened
from gftpl_mip.report.wording import Grid

_MOST_ROWS = 60
_HELD: ContextVar[list[str]] = ContextVar("results held back")


def printable(text: str) -> str:
    return "".join(one if one.isprintable() or one == "\n" else repr(one)[1:-1] for one in text)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show_json(result: dict[str, Any]) -> None:
    text = json.dumps(result, allow_nan=False)
    if (held := _HELD.get(None)) is None:
        print(text, flush=True)
    else:
        held.append(text)


def show_facts(facts: list[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in facts)
    print("\n".join(printable(f"{label:<{width}}  {text}") for label, text in facts))


def show_action(grid: Grid) -> None:
    rows, others = shortened(grid.rows, _MOST_ROWS)
    show_grid(Grid(grid.headings, rows))
    if len(rows) < len(grid.rows):
        alike = f", all at {' and '.join(others)}" if others else ""
        print(f"… and {len(grid.rows) - len(rows):,} more{alike}: --json lists them all")


def show_grid(grid: Grid, most: int | None = _MOST_ROWS) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in grid.headings:
        table.add_column(Text(printable(heading)), overflow="fold")
    for row in grid.rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)
    if most is not None and len(grid.rows) > most:
        print(f"… and {len(grid.rows) - most:,} more: --json lists them all")


@contextmanager
def quiet_stdout() -> Iterator[None]:
    """Send whatever a plug-in prints, even from C, to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def only_json() -> Iterator[None]:
    """Let nothing reach standard output but the results of `show_json`, which come at the end."""
    held: list[str] = []
    token = _HELD.set(held)
    try:
        with quiet_stdout():
            yield
    finally:
        _HELD.reset(token)
        for text in held:
            print(text, flush=True)
