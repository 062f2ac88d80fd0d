"""What the readers of bid logs share: rounds, bidders, and each bidder's highest bid."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.errors import warn
from gftpl_mip.core.names import listing, sorted_names
from gftpl_mip.files.layout import NO_VALUE, Layout, Wide
from gftpl_mip.files.table import Coded, first_row
from gftpl_mip.problems.bids import Bids

UNKNOWN = "(unknown)"
_SELDOM = 10


def wide_bids(extra: Sequence[str] = ()) -> Wide:
    return Wide(["auction"], "bidder", "bid", "b", extra)


class BidRows(NamedTuple):
    auctions: Coded
    bidders: Coded | None
    amounts: Floats
    counting: Ints
    """The rows that count: each bidder's highest in each auction."""

    @classmethod
    def of(cls, layout: Layout) -> "BidRows":
        layout.column("auction")
        amounts, auctions = layout.amounts("bid"), layout.names("auction")
        layout.advise_on_totals(auctions.texts)
        if not layout.has("bidder"):
            return cls(auctions, None, amounts, np.arange(len(amounts)))
        bidders = names_or_unknown(layout, "bidder", NO_VALUE)
        keys = auctions.codes * len(bidders.texts) + bidders.codes
        if (np.diff(np.sort(keys, kind="stable")) > 0).all():
            return cls(auctions, bidders, amounts, np.arange(len(amounts)))
        order = np.lexsort((-amounts, keys))
        return cls(auctions, bidders, amounts, np.sort(order[np.diff(keys[order], prepend=-1) > 0]))

    def packed(self, owners: Coded) -> Bids:
        """The bids under the names of `owners`: bidders, or their groups."""
        codes = owners.codes[self.counting]
        names = sorted_names(owners.texts[code] for code in np.flatnonzero(np.bincount(codes)).tolist())
        axis_of = {name: axis for axis, name in enumerate(names)}
        axes = np.array([axis_of.get(text, -1) for text in owners.texts], dtype=np.int64)[codes]
        return Bids.from_rows(
            names, len(self.auctions.texts), self.auctions.codes[self.counting], axes, self.amounts[self.counting]
        )


def names_or_unknown(layout: Layout, role: str, blanks: Sequence[str]) -> Coded:
    coded = layout.table.coded(layout.column(role))
    if nameless := [code for code, text in enumerate(coded.texts) if text in blanks]:
        count, place = int(np.isin(coded.codes, nameless).sum()), layout.table.rows[first_row(coded, nameless[0])]
        warn(
            f"{layout.table.name}: {count:,} row(s) have no {role} name, the first being row {place}. "
            f"They count as one unknown {role} in their round."
        )
    layout.advise_on_names([text for text in coded.texts if text not in blanks])
    return Coded.merging([UNKNOWN if text in blanks else text for text in coded.texts], coded.codes)


def advise_on_no_bidders(layout: Layout) -> None:
    warn(f"{layout.table.name}: no column 'bidder', so each row is a bidder of its own. Name one with --bidder-column.")


def one_for_each_row(layout: Layout, rounds: Coded) -> Coded:
    """Names for rows that are bidders of their own: the round's id and the row's place in it."""
    advise_on_no_bidders(layout)
    seen: Counter[int] = Counter()
    names = []
    for code in rounds.codes.tolist():
        seen[code] += 1
        names.append(f"{rounds.texts[code]}#{seen[code]}")
    return Coded(names, np.arange(len(names)))


def advise_on_seldom(name: str, bids: Bids, noun: str, remedy: str) -> None:
    seldom = np.flatnonzero(np.bincount(bids.axes, minlength=len(bids.names)) < _SELDOM)
    if len(seldom) and len(bids) >= _SELDOM:
        warn(
            f"{name}: {len(seldom):,} of {len(bids.names):,} {noun}s ({listing([bids.names[at] for at in seldom], 3)}) "
            f"bid fewer than {_SELDOM} times, too seldom for a price of their own to carry over. {remedy}"
        )
