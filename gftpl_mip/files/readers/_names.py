"""Columns of names: those that are missing, and those that look like slips."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gftpl_mip.core.errors import warn
from gftpl_mip.core.names import listing
from gftpl_mip.files.column import Coded
from gftpl_mip.files.layout import Layout

UNKNOWN = "(unknown)"
NO_NAME = ("", "NA", "N/A", "#N/A")


def has_names(layout: Layout, role: str) -> bool:
    """A column without a single name tells nobody apart, so it counts as missing."""
    if not layout.has(role):
        return False
    table, columns = layout.table, layout.columns(role)
    first_row = table.take(np.arange(min(1, len(table))))
    if len(table) and all(part.holds_only(columns, NO_NAME).all() for part in (first_row, table)):
        warn(f"{table.name}: the column of {role}s has no name in it, so each row is a {role} of its own.")
        return False
    return True


def names_or_unknown(layout: Layout, role: str, blanks: Sequence[str] = NO_NAME) -> Coded:
    table, columns = layout.table, layout.columns(role)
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
    """Names for rows that are bidders of their own: the round's id and the row's place in it."""
    advise_on_no_bidders(layout)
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
