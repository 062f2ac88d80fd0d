"""A model as it is being read, and the JSON values that it is stored as."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from gftpl_mip.files.model_formats.text import LineError, quoted

ENDLESS = 1e20  # solvers take a bound of this size for none
_LONGEST_NAME = 1000


@dataclass(slots=True)
class Column:
    """A bound is None until the file gives it. `line` is where the variable was last bounded, or else first named."""

    name: str
    line: int
    lower: float | None = None
    upper: float | None = None
    integer: bool = False

    @property
    def has_bound(self) -> bool:
        return self.lower is not None or self.upper is not None

    @property
    def span(self) -> tuple[float, float]:
        return self.lower or 0.0, math.inf if self.upper is None else self.upper


@dataclass(slots=True)
class Row:
    name: str
    line: int
    lower: float = -math.inf
    upper: float = math.inf
    terms: dict[str, float] = field(default_factory=dict)
    side: float = 0.0
    """The right-hand side, in MPS."""


class Draft:
    def __init__(self) -> None:
        self.minimises: bool | None = None
        """None if the file states no sense."""
        self.constant = 0.0
        self.objective: dict[str, float] = {}
        self.columns: dict[str, Column] = {}
        self.rows: list[Row] = []
        self.objective_name: str | None = None
        self.free_rows: set[str] = set()
        """In MPS, the names of the objective and of the rows that are ignored."""
        self.side_set: str | None = None
        """In MPS, the name under RHS."""
        self._first_remarks: dict[str, str] = {}
        self._remark_counts: Counter[str] = Counter()

    def column(self, name: str, line: int) -> Column:
        """The variable of that name, which is made if it is new."""
        if name not in self.columns:
            if len(name) > _LONGEST_NAME:
                raise LineError(line, f"the name {quoted(name)} has over {_LONGEST_NAME:,} characters. Shorten it.")
            self.columns[name] = Column(name, line)
        return self.columns[name]

    def remark(self, line: int, template: str, *names: str) -> None:
        """Note a warning. Of those with the same template only the first is worded, and the rest are counted."""
        if template not in self._first_remarks:
            self._first_remarks[template] = f"line {line}: {template.format(*map(quoted, names))}"
        self._remark_counts[template] += 1

    def warnings(self) -> list[str]:
        """Those that have not been asked for yet."""
        more = {
            template: f" ({count - 1:,} more like it.)" for template, count in self._remark_counts.items() if count > 1
        }
        remarks, self._first_remarks, self._remark_counts = self._first_remarks, {}, Counter()
        return [text + more.get(template, "") for template, text in remarks.items()]

    def stored(self) -> dict[str, Any]:
        """The JSON values that docs/state.md describes."""
        position = {name: at for at, name in enumerate(self.columns)}
        columns = [
            [name, *_sides(one, *one.span), self.objective.get(name, 0.0) + 0.0, one.integer]
            for name, one in self.columns.items()
        ]
        rows = []
        for row in self.rows:
            terms = sorted((position[name], factor) for name, factor in row.terms.items() if factor)
            entries = [at for at, _ in terms], [factor for _, factor in terms]
            rows.append([row.name, *_sides(row, row.lower, row.upper), *entries])
        minimises = self.minimises is not False
        return {"minimises": minimises, "constant": self.constant + 0.0, "columns": columns, "rows": rows}


def _sides(owner: Column | Row, lower: float, upper: float) -> tuple[float | None, float | None]:
    if not lower <= upper or lower >= ENDLESS or upper <= -ENDLESS:
        remedy = "Give it a lower bound too, since that is 0 otherwise." if owner.lower is None else "Widen its bounds."
        raise LineError(
            owner.line, f"the model is infeasible: {quoted(owner.name)} must lie from {lower:g} to {upper:g}. {remedy}"
        )
    return None if lower <= -ENDLESS else lower + 0.0, None if upper >= ENDLESS else upper + 0.0
