"""What the readers of bid logs share: rounds, bidders, and each bidder's highest bid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.errors import warn
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.layouts.roles import Layout
from gftpl_mip.files.layouts.wide import Wide
from gftpl_mip.files.readers._names import advise_on_totals, bidder_names, has_names
from gftpl_mip.game.names import listing, sorted_names
from gftpl_mip.problems.auctions.bids import Bids

REQUIRED = ("auction", "bid")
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
    def of(cls, layout: Layout, *, expects_gaps: bool = False) -> "BidRows":
        layout.columns("auction")
        (amounts,), auctions = (
            layout.amounts("bid", meaning=None if expects_gaps else "no bid"),
            layout.rounds("auction"),
        )
        advise_on_totals(layout, auctions.texts)
        if not has_names(layout, "bidder"):
            return cls(auctions, None, amounts, np.arange(len(amounts)))
        bidders = bidder_names(layout, auctions)
        keys = auctions.codes * len(bidders.texts) + bidders.codes
        if (np.diff(np.sort(keys, kind="stable")) > 0).all():
            return cls(auctions, bidders, amounts, np.arange(len(amounts)))
        order = np.lexsort((-amounts, keys))
        return cls(auctions, bidders, amounts, np.sort(order[np.diff(keys[order], prepend=-1) > 0]))

    def packed(self, owners: Coded) -> Bids:
        """The bids under the names of `owners`: bidders, or their groups."""
        rows = self.counting if len(self.counting) < len(self.amounts) else slice(None)  # a slice copies nothing
        codes = owners.codes[rows]
        names = sorted_names(owners.texts[code] for code in np.flatnonzero(np.bincount(codes)).tolist())
        axis_of = {name: axis for axis, name in enumerate(names)}
        axes = np.array([axis_of.get(text, -1) for text in owners.texts], dtype=np.int64)[codes]
        return Bids.from_rows(names, len(self.auctions.texts), self.auctions.codes[rows], axes, self.amounts[rows])


def advise_on_seldom(name: str, bids: Bids, noun: str, remedy: str) -> None:
    seldom = np.flatnonzero(np.bincount(bids.axes, minlength=len(bids.names)) < _SELDOM)
    if len(seldom) and len(bids) >= _SELDOM:
        warn(
            f"{name}: {len(seldom):,} of {len(bids.names):,} {noun}s ({listing([bids.names[at] for at in seldom], 3)}) "
            f"bid fewer than {_SELDOM} times, too seldom for a price of their own to carry over. {remedy}"
        )
