"""Columns of names: those that are missing, and those that look like slips."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools
from gftpl_mip.errors import warn
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.layouts.roles import Layout
from gftpl_mip.game.names import listing
from gftpl_mip.limits import MAX_NAMES, require_at_most

UNKNOWN = "(unknown)"
NO_NAME = ("", "NA", "N/A", "#N/A")
_NO_NAMES = "the column of {0}s has no name in it, so each row is a {0} of its own."


def has_names(layout: Layout, role: str) -> bool:
    """A column without a single name tells nobody apart, so it counts as missing."""
    if not layout.has(role):
        return False
    table, columns = layout.table, layout.columns(role)
    first_row = table.take(np.arange(min(1, len(table))))
    if len(table) and all(part.holds_only(columns, NO_NAME).all() for part in (first_row, table)):
        warn(f"{table.name}: {_NO_NAMES.format(role)}")
        return False
    return True


def bidder_names(layout: Layout, rounds: Coded) -> Coded:
    """Among several files, one whose column has no name in it has a bidder in each row, as it would alone."""
    table = layout.table
    if len(table.origins) == 1:
        return names_or_unknown(layout, "bidder")
    named_files = np.unique(table.origin_of[~table.holds_only(layout.columns("bidder"), NO_NAME)])
    if not (alone := ~np.isin(table.origin_of, named_files)).any():
        return names_or_unknown(layout, "bidder")
    warn(f"{table.origins[table.origin_of[alone.argmax()]].name}: {_NO_NAMES.format('bidder')}")
    named = names_or_unknown(layout, "bidder", rows=~alone)
    own = _by_place(Coded(rounds.texts, rounds.codes[alone]))
    codes = np.empty(len(table), dtype=np.int64)
    codes[~alone], codes[alone] = named.codes, len(named.texts) + own.codes
    return Coded.merging([*named.texts, *own.texts], codes)


def names_or_unknown(layout: Layout, role: str, blanks: Sequence[str] = NO_NAME, rows: Bools | None = None) -> Coded:
    table, columns = layout.table if rows is None else layout.table.where(rows), layout.columns(role)
    coded = table.coded(columns, NO_NAME)
    if len(columns) > 1:
        blanks = [coded.texts[code] for code in np.unique(coded.codes[table.holds_only(columns, blanks)]).tolist()]
    if nameless := [code for code, text in enumerate(coded.texts) if text in blanks]:
        count, place = int(np.isin(coded.codes, nameless).sum()), table.short_place(coded.first_row(nameless[0]))
        warn(
            f"{table.name}: {count:,} row(s) have no {role} name, the first being {place}. "
            f"They count as one unknown {role} in their round."
        )
    advise_on_names(layout, [text for text in coded.texts if text not in blanks])
    return Coded.merging([UNKNOWN if text in blanks else text for text in coded.texts], coded.codes)


def advise_on_no_bidders(layout: Layout) -> None:
    if not layout.has("bidder"):
        warn(
            f"{layout.table.name}: no column 'bidder', so each row is a bidder of its own. "
            "Name one with --bidder-column."
        )


def one_for_each_row(layout: Layout, rounds: Coded) -> Coded:
    advise_on_no_bidders(layout)
    return _by_place(rounds)


def _by_place(rounds: Coded) -> Coded:
    """Names for rows that are bidders of their own: the round's id and the row's place in it."""
    require_at_most(len(rounds.codes), MAX_NAMES, "rows, each a bidder of its own", "Name them with --bidder-column.")
    seen: Counter[int] = Counter()
    names = []
    for code in rounds.codes.tolist():
        seen[code] += 1
        names.append(f"{rounds.texts[code]}#{seen[code]}")
    return Coded(names, np.arange(len(names)))


def advise_on_names(layout: Layout, names: Sequence[str]) -> None:
    advise_on_totals(layout, names)
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    if alike := [name for same in spellings.values() if len(same) > 1 for name in same]:
        warn(f"{layout.table.name}: {listing(alike)} look alike but count as different. Respell any that are the same.")


def advise_on_totals(layout: Layout, names: Sequence[str]) -> None:
    every_name = " ".join(names).lower()  # far quicker to search than a million names in turn
    if "total" not in every_name and "sum" not in every_name:
        return
    if totals := [name for name in names if name[-5:].lower() == "total" or name.lower() == "sum"]:
        warn(f"{layout.table.name}: {listing(totals)} is read as a name like any other. Remove it if it is a sum.")
