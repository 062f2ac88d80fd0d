"""How objects print, as text and in a notebook. The output is short whatever their size, and names stay text."""

import inspect
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import ROUND_CEILING, Context
from html import escape
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

MOST_ROWS = 20
MOST_ENTRIES = 6
_LONGEST_NAME = 60
_LONGEST_VALUE = 240
_LEFT = 'style="text-align: left"'


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


def money(amount: float | None) -> str:
    """Up to nine digits, with no exponent for ordinary amounts."""
    if amount is None:
        return "–"
    return f"{amount:,.0f}" if 1e9 <= abs(amount) < 1e18 else f"{amount + 0.0:,.9g}"


def rough_up(amount: float, digits: int = 4) -> str:
    """An upper bound to so many digits, which is still one.

    >>> rough_up(7.123400001), rough_up(-0.000123456), rough_up(1234567.8)
    ('7.124', '-0.0001234', '1,235,000')
    """
    return money(float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(float(amount)))))


def on_one_line(text: str, most: int = _LONGEST_NAME) -> str:
    """Cut to length, with line breaks and terminal codes spelled out."""
    shown = "".join(one if one.isprintable() else repr(one)[1:-1] for one in text[:most])
    return shown + "…" * (len(text) > most)


def brief(value: Any, depth: int = 3) -> str:
    """Like `repr`, but it reads only the first few entries of a collection, and shows no address.

    >>> brief({"prices": list(range(1000)), "build": len})
    "{'prices': [0, 1, 2, 3, 4, 5, … 1,000 in all], 'build': len}"
    """
    if hasattr(value, "tolist") and not isinstance(value, type):
        if not getattr(value, "ndim", 0):
            return brief(value.tolist(), depth)
        return _listed("[]", (brief(one, depth - 1) for one in value), len(value), depth)
    if isinstance(value, str):
        return repr(value[:_LONGEST_NAME] + "…" * (len(value) > _LONGEST_NAME))
    if isinstance(value, Mapping):
        entries = (f"{brief(key, 1)}: {brief(entry, depth - 1)}" for key, entry in value.items())
        return _listed("{}", entries, len(value), depth)
    if isinstance(value, list | tuple | Set):
        brackets = "[]" if isinstance(value, list) else "()" if isinstance(value, tuple) else "{}"
        return _listed(brackets, (brief(one, depth - 1) for one in value), len(value), depth)
    if inspect.isroutine(value):
        return on_one_line(getattr(value, "__name__", "a function"))
    text = repr(value)
    return f"<{type(value).__name__}>" if " at 0x" in text else on_one_line(text, _LONGEST_VALUE)


def _listed(brackets: str, entries: Iterable[str], count: int, depth: int) -> str:
    shown: list[str] = []
    for entry in islice(entries, MOST_ENTRIES if depth > 0 else 0):
        if shown and sum(map(len, shown)) + len(entry) > _LONGEST_VALUE:
            break
        shown.append(entry)
    rest = [f"… {count:,} in all"] * (count > len(shown))
    return brackets[0] + ", ".join(shown + rest) + brackets[1]


def cell(value: Any) -> str:
    """An entry of a table."""
    if isinstance(value, str):
        return on_one_line(value)
    return money(float(value)) if isinstance(value, Real) and not isinstance(value, bool) else brief(value)


def call(name: str, arguments: Mapping[str, Any], *first: Any) -> str:
    written = [*map(brief, first), *(f"{key}={brief(value)}" for key, value in arguments.items())]
    return f"{name}({', '.join(written)})"


def arguments_of(thing: object, **known: Any) -> dict[str, Any]:
    """Its constructor's arguments that are not the defaults: those `known`, or kept under their own names."""
    kept = getattr(thing, "__dict__", {})
    found: dict[str, Any] = {}
    for name, parameter in inspect.signature(type(thing)).parameters.items():
        value = known.get(name, kept.get(f"_{name}", kept.get(name, parameter.default)))
        if value is parameter.default or brief(value) == brief(parameter.default):
            continue
        found |= value if parameter.kind is parameter.VAR_KEYWORD else {name: value}
    return found


class Card(NamedTuple):
    """A title, labelled facts and a table. All of it is plain text."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    grid: Grid | None = None

    def text(self) -> str:
        table = _aligned([self.grid.headings, *self.grid.rows]) if self.grid else []
        return "\n".join([self.title, *_aligned(self.facts), *[""] * bool(table and self.facts), *table])

    def html(self) -> str:
        """The classes keep a notebook from reading the text between two dollar signs as mathematics."""
        facts = "".join(f"<tr>{_cells('th', [label])}{_cells('td', [text])}</tr>" for label, text in self.facts)
        tables = f"<table>{facts}</table>" if facts else ""
        if self.grid:
            body = "".join(f"<tr>{_cells('td', row)}</tr>" for row in self.grid.rows)
            tables += f"<table><thead><tr>{_cells('th', self.grid.headings)}</tr></thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.title)}</strong>{tables}</div>'


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag} {_LEFT}>{escape(text)}</{tag}>" for text in texts)


class Printable:
    """`repr` is one line. `print` and a notebook show the card, unless a subclass has a `repr` of its own."""

    __slots__ = ()

    def _arguments(self) -> dict[str, Any]:
        return arguments_of(self)

    def _line(self) -> str:
        return call(type(self).__name__, self._arguments())

    def _card(self) -> Card:
        return Card(type(self).__name__, [(key, brief(value)) for key, value in self._arguments().items()])

    def __repr__(self) -> str:
        return self._line()

    def __str__(self) -> str:
        return self._card().text() if type(self).__repr__ is Printable.__repr__ else repr(self)

    def _repr_html_(self) -> str | None:
        return self._card().html() if type(self).__repr__ is Printable.__repr__ else None
