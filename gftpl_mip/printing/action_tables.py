"""An action as a table, whatever its problem."""

from collections.abc import Iterator, Mapping
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from gftpl_mip.printing.cards import MOST_ENTRIES, MOST_ROWS, Card, Grid, brief, cell, on_one_line
from gftpl_mip.printing.long_tables import shortened, telling_first
from gftpl_mip.printing.rules import is_tree, rules_grid, rules_of

if TYPE_CHECKING:
    import pandas as pd


class ActionTable(NamedTuple):
    """Under each heading, an entry for each name. `rest` is what belongs to no name, such as a policy's features."""

    name_heading: str
    columns: dict[Any, Mapping[Any, Any]]
    rest: dict[Any, Any]

    @classmethod
    def of(cls, action: Any, headings: tuple[str, str]) -> "ActionTable | RulesTable":
        if is_tree(action):
            return RulesTable(action, headings[1])
        if not isinstance(action, Mapping):
            entries = action if isinstance(action, list | tuple) or getattr(action, "ndim", 0) > 0 else [action]
            return cls("position", {headings[1]: dict(enumerate(entries))}, {})
        if vectors := {key: entry for key, entry in action.items() if isinstance(entry, Mapping)}:
            return cls(headings[0], vectors, {key: entry for key, entry in action.items() if key not in vectors})
        return cls(headings[0], {headings[1]: action}, {})

    @property
    def names(self) -> list[Any]:
        return list(dict.fromkeys(name for column in self.columns.values() for name in column))

    def card(self, title: str, facts: list[tuple[str, str]]) -> Card:
        names, columns = self.names, dict(islice(self.columns.items(), 8))
        every = [[cell(name), *(cell(column.get(name, "")) for column in columns.values())] for name in names]
        rows, others = shortened(every, MOST_ROWS)
        if len(names) > len(rows):
            rows.append([f"… {len(names):,} in all" + "; the rest" * bool(others), *(others or [""] * len(columns))])
        rest = [(cell(key), brief(entry)) for key, entry in islice(self.rest.items(), MOST_ROWS)]
        return Card(title, facts + rest, Grid([self.name_heading, *map(cell, columns)], rows))

    def frame(self) -> "pd.DataFrame":
        """Lists of numbers, such as a bidder's thresholds, get a column for each place."""
        import pandas as pd

        rows = [
            {self.name_heading: name}
            | {label: one for key, column in self.columns.items() for label, one in flat(column.get(name), key)}
            | self.rest
            for name in self.names
        ]
        return pd.DataFrame(rows, columns=None if rows else [self.name_heading, *self.columns])


class RulesTable(NamedTuple):
    """A tree has a row for each leaf."""

    tree: Mapping[str, Any]
    heading: str

    def card(self, title: str, facts: list[tuple[str, str]]) -> Card:
        headings, rows = rules_grid(self.tree, self.heading)
        more = [[f"… {len(rows):,} in all", *[""] * (len(headings) - 1)]] * (len(rows) > MOST_ROWS)
        return Card(
            title, facts, Grid(headings, [[on_one_line(one, 240) for one in row] for row in rows[:MOST_ROWS]] + more)
        )

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([{"rule": rule} | dict(flat(action, "action")) for rule, action in rules_of(self.tree)])


def telling_entries_first(action: Any) -> Any:
    """A long action by name, reordered for a form that shows only its first few entries."""
    if not isinstance(action, Mapping):
        return action
    entries = [(name, telling_entries_first(entry)) for name, entry in action.items()]
    order = telling_first([[cell(entry)] for _, entry in entries]) if len(entries) > MOST_ENTRIES else None
    return dict(entries if order is None else [entries[at] for at in order])


def flat(entry: Any, label: Any) -> Iterator[tuple[Any, Any]]:
    """The parts of an action, each under its path.

    >>> dict(flat({"ann": [1, 3], "features": ["new"]}, "action"))
    {'action.ann.1': 1, 'action.ann.2': 3, 'action.features': ['new']}
    """
    if isinstance(entry, Mapping):
        for key, inner in entry.items():
            yield from flat(inner, f"{label}.{key}")
    elif isinstance(entry, list) and entry and all(isinstance(one, Real) for one in entry):
        yield from ((f"{label}.{place}", one) for place, one in enumerate(entry, 1))
    else:
        yield label, entry
