"""Several files' tables as one, matched by their headings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gftpl_mip.files.cells.allowance import require_shape
from gftpl_mip.files.cells.column import Column
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.sources.source import TOO_MUCH
from gftpl_mip.limits import MAX_ROWS, require_at_most


def joined(tables: Sequence[Table], keys: set[str]) -> Table:
    """Headings among `keys` match however they are spelled. The others may be bidders' names, and match exactly."""
    if len(tables) == 1:
        return tables[0]
    name = f"{tables[0].name} and {len(tables) - 1:,} more"
    positions = [_positions(table, keys) for table in tables]
    headings: dict[tuple[str, int], str] = {}
    for table, own in zip(tables, positions, strict=True):
        headings |= {key: table.headings[at] for key, at in own.items() if key not in headings}
    gaps = sum(len(table) * (len(headings) - len(table.headings)) for table in tables)
    require_at_most(gaps, MAX_ROWS, f"cells under headings that only some of {name} have", TOO_MUCH)
    require_shape(name, sum(map(len, tables)), len(headings))
    columns = [
        Column.stacked([_column(table, own.get(key)) for table, own in zip(tables, positions, strict=True)])
        for key in headings
    ]
    origins = [
        table.origins[0]._replace(lacks=frozenset(heading for key, heading in headings.items() if key not in own))
        for table, own in zip(tables, positions, strict=True)
    ]
    return Table(
        name,
        list(headings.values()),
        columns,
        np.concatenate([table.rows for table in tables]),
        origins,
        np.repeat(np.arange(len(tables), dtype=np.int32), [len(table) for table in tables]),
        index=tuple(dict.fromkeys(heading for table in tables for heading in table.index)),
        pivot=all(table.pivot for table in tables),
        spaced=any(table.spaced for table in tables),
    )


def _positions(table: Table, keys: set[str]) -> dict[tuple[str, int], int]:
    """Each column's position, by its heading and how many columns before it have the same."""
    seen: Counter[str] = Counter()
    alike = Counter(map(heading_key, table.headings))
    positions = {}
    for at, heading in enumerate(table.headings):
        key = heading_key(heading)
        spelling = key if key in keys and alike[key] == 1 else heading
        positions[spelling, seen[spelling]] = at
        seen[spelling] += 1
    return positions


def _column(table: Table, at: int | None) -> Column:
    return Column.repeating("", len(table)) if at is None else table.columns[at]
