"""The formats of published benchmark suites: numbers between spaces, with no headings."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.errors import InputError, TooLargeError, warn
from gftpl_mip.files.cells.allowance import Allowance
from gftpl_mip.files.cells.column import Column
from gftpl_mip.files.cells.table import Table
from gftpl_mip.limits import MAX_NAMES

_NUMBER = re.compile(r"[-+]?([0-9]++\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MOST_LINES, _MOST_SPACES = MAX_NAMES + 100, 5 * MAX_NAMES
Row: TypeAlias = tuple[int, str, str | float, float]
"""A line's number in the file, and its three cells in the table."""


class Line(NamedTuple):
    file: str
    number: int
    words: list[str]

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.number}"

    def read(self, *fields: str) -> list[float]:
        """The line's numbers, one for each field."""
        numbers = [float(word) if _NUMBER.fullmatch(word) else math.nan for word in self.words]
        if len(numbers) != len(fields) or not all(map(math.isfinite, numbers)):
            raise self.error(f"expected {', '.join(fields)}, and found {' '.join(self.words)!r:.50}")
        return numbers

    def whole(self, number: float, what: str, most: float = math.inf) -> int:
        if number % 1 or not 0 <= number <= most:
            raise self.error(f"the {what} is {number:g}, which is not a whole number in the stated range")
        return int(number)

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.place}: {fault}. Check --format, or copy the file again.")


class Instance(NamedTuple):
    rows: list[Row]
    units: float | None = None
    unused: Sequence[Line] = ()


def _counted(header: Line, lines: list[Line], count: float, what: str) -> tuple[list[Line], list[Line]]:
    """The stated number of lines, and those after them."""
    stated = header.whole(count, f"number of {what}")
    if len(lines) < stated:
        raise header.error(f"the file states {stated:,} {what} but holds {len(lines):,}")
    return lines[:stated], lines[stated:]


def _nothing_in(rest: list[Line]) -> None:
    if rest:
        raise rest[0].error("the file goes on past the number of lines that it states")


def _fernandes(header: Line, lines: list[Line]) -> Instance:
    """Some of these files hold more lines than they state. The published values use only the stated ones."""
    buyers, items, count = header.read("buyers", "items", "count")
    used, unused = _counted(header, lines, count, "values")
    rows: list[Row] = []
    for line in used:
        buyer, item, value = line.read("buyer", "item", "value")
        rows.append((line.number, str(line.whole(buyer, "buyer", buyers)), str(line.whole(item, "item", items)), value))
    return Instance(rows, unused=unused)


def _bucarey(header: Line, lines: list[Line]) -> Instance:
    items, buyers = header.read("items", "buyers")
    used, rest = _counted(header, lines, buyers, "buyers")
    _nothing_in(rest)
    rows: list[Row] = []
    for buyer, line in enumerate(used):
        budget, *bundle = line.read("budget", *["item"] * (len(line.words) - 1))
        if bundle:
            rows.append(
                (line.number, str(buyer), "+".join(str(line.whole(one, "item", items)) for one in bundle), budget)
            )
    return Instance(rows)


def _pisinger(header: Line, lines: list[Line]) -> Instance:
    """The last line may give an optimal choice, which is not used."""
    count, capacity = header.read("count", "capacity")
    used, rest = _counted(header, lines, count, "objects")
    has_choice = bool(rest) and len(rest[0].words) == count and set(rest[0].words) <= {"0", "1"}
    _nothing_in(rest[has_choice:])
    rows: list[Row] = []
    for position, line in enumerate(used, 1):
        value, weight = line.read("value", "weight")
        rows.append((line.number, str(position), weight, value))
    return Instance(rows, capacity)


def _jooken(header: Line, lines: list[Line]) -> Instance:
    used, rest = _counted(header, lines, header.read("count")[0], "objects")
    rows: dict[int, Row] = {}
    for line in used:
        number, value, weight = line.read("id", "value", "weight")
        if (name := line.whole(number, "id")) in rows:
            raise line.error(f"the id {name} is given twice")
        rows[name] = (line.number, str(name), weight, value)
    if not rest:
        raise header.error("the last line, with the capacity, is missing")
    (capacity,) = rest[0].read("capacity")
    _nothing_in(rest[1:])
    return Instance(list(rows.values()), capacity)


class Format(NamedTuple):
    problem: str
    headings: tuple[str, str, str]
    parse: Callable[[Line, list[Line]], Instance]


FORMATS = {
    "fernandes": Format("pricing", ("buyer", "items", "value"), _fernandes),
    "pisinger": Format("allocation", ("bidder", "quantity", "value"), _pisinger),
    "bucarey": Format("pricing", ("buyer", "items", "value"), _bucarey),
    "jooken": Format("allocation", ("bidder", "quantity", "value"), _jooken),
}
OWN_READERS = {"smps": "model"}
"""The formats that are no tables, and the problem whose reader takes each."""


def _is_small_enough(text: str) -> bool:
    return text.count("\n") <= _MOST_LINES and text.count(" ") + text.count("\t") <= _MOST_SPACES


def _lines(name: str, text: str) -> list[Line]:
    if not _is_small_enough(text):
        raise TooLargeError(
            f"{name}: the limit for a published instance is {MAX_NAMES:,} lines and {_MOST_SPACES:,} numbers. "
            "Give a smaller one."
        )
    numbered = enumerate(text.split("\n"), 1)
    lines = [Line(name, number, words) for number, line in numbered if (words := line.split())]
    if not lines:
        raise InputError(f"{name}: the file is empty. Copy it again.")
    return lines


def from_published(name: str, text: str, chosen: str, roles: set[str]) -> Table:
    """`roles` are the columns that the reader knows, which tell whether the format is one for its problem."""
    if chosen in OWN_READERS:
        raise InputError(f"--format {chosen} holds an instance of {OWN_READERS[chosen]}. Give that as the problem.")
    if (form := FORMATS.get(chosen)) is None:
        known = ", ".join(sorted([*FORMATS, *OWN_READERS]))
        raise InputError(f"There is no format {chosen!r}. Give --format one of: {known}.")
    if not roles.issuperset(form.headings):
        raise InputError(f"--format {chosen} holds an instance of {form.problem}. Give that as the problem.")
    lines, allowance = _lines(name, text), Allowance(name)
    try:
        rows, units, unused = form.parse(lines[0], lines[1:])
    except InputError as error:
        raise InputError(f"{error} {_advice(lines, besides=form)}".strip()) from None
    if unused:
        warn(f"{unused[0].place}: {len(unused):,} line(s) past the stated count are left out, as their authors did.")
    columns = [Column.of_cells([row[at] for row in rows], allowance) for at in (1, 2, 3)]
    return replace(Table.of(name, form.headings, columns, np.array([row[0] for row in rows], dtype=int)), units=units)


def refuse_if_published(name: str, text: str) -> None:
    starts_so = re.match(r"\s*[0-9]+([ \t]+[0-9.]+){0,2}[ \t]*\n", text)
    if starts_so and not _is_small_enough(text) and not re.search("[^-+.eE0-9\\s]", text[:100_000]):
        raise InputError(f"{name}: there are no headings, and it is too large for a published instance. Add a header.")
    if starts_so and _is_small_enough(text) and (advice := _advice(_lines(name, text))):
        raise InputError(f"{name}: there are no headings. {advice}")


def _advice(lines: list[Line], besides: Format | None = None) -> str:
    fitting = []
    for chosen, form in FORMATS.items():
        try:
            fitting += [f"{form.problem} with --format {chosen}"] * bool(
                form is not besides and form.parse(lines[0], lines[1:]).rows
            )
        except InputError:
            continue
    return f"It looks like a published instance: give {', or '.join(fitting)}." if fitting else ""
