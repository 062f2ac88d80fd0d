"""Auctions as sparse arrays: memory and time grow with the bids made, not with the bidders known."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, GrowingArray, Ints, expand_ranges, offsets
from gftpl_mip.arithmetic.money import MAX_AMOUNT, amount
from gftpl_mip.arithmetic.noise import all_denoised, denoised, is_typed
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import Growing, History, Packed, Part
from gftpl_mip.printing.log_forms import AUCTIONS, LogForm
from gftpl_mip.problems.auctions.actions import unknown_names

if TYPE_CHECKING:
    import pandas as pd

Auction: TypeAlias = Mapping[str, float | Sequence[float]]
"""Each bidder's bid. A group of bidders who share a reserve has a list, one bid a member."""


_MANY = 50  # auctions, from which on it pays to look for their arrays
_AT_ONCE = 4096  # auctions, which are turned into Python objects together
_BID = itemgetter(0)


def bids_of(auction: Auction) -> list[tuple[float, str]]:
    """An auction's (bid, name) pairs, highest first."""
    if not isinstance(auction, (dict, Mapping)):  # a dict is told far sooner
        raise InputError(f"The auction is {auction!r:.60}. Give a mapping from names to bids.")
    pairs = []
    for name, entry in auction.items():
        if type(entry) is float and 0 <= entry < 1e99:
            pairs.append((entry if is_typed(entry) else denoised(entry), name))
        else:
            own = entry if isinstance(entry, list | tuple | np.ndarray) else (entry,)
            pairs += [(amount(bid, f"The bid of {name!r}"), name) for bid in own]
    pairs.sort(key=_BID, reverse=True)
    return pairs


def checked_auction(auction: Auction) -> Auction:
    """A copy in the standard form, with the highest bid first."""
    pairs = bids_of(auction)
    one_each = {name: bid for bid, name in pairs}
    return one_each if len(one_each) == len(pairs) else auction_of(pairs)


def auction_of(pairs: Iterable[tuple[float, str]]) -> dict[str, float | list[float]]:
    """The inverse of `bids_of`."""
    gathered: dict[str, list[float]] = {}
    for bid, name in pairs:
        gathered.setdefault(name, []).append(bid)
    return {name: bids[0] if len(bids) == 1 else bids for name, bids in gathered.items()}


@dataclass(frozen=True, eq=False)
class Bids(Packed[Auction]):
    """Auction t holds the bids `starts[t]:starts[t + 1]`, highest first."""

    names: tuple[str, ...]
    starts: Ints
    axes: Ints
    """Each bid's position in `names`."""
    amounts: Floats

    @classmethod
    def from_rows(cls, names: Sequence[str], count: int, auctions: Ints, axes: Ints, amounts: Floats) -> Bids:
        """`count` auctions from rows in any order. Every row is a bid of its own."""
        order, amounts = np.argsort(auctions, kind="stable"), all_denoised(amounts)
        sizes = np.bincount(auctions, minlength=count)
        starts = offsets(sizes)
        for size in np.unique(sizes[sizes > 1]):  # far quicker than one sort of a large log
            places = starts[:-1][sizes == size, None] + np.arange(size)
            rows = order[places]
            order[places] = np.take_along_axis(rows, np.argsort(-amounts[rows], axis=1, kind="stable"), 1)
        return cls(tuple(names), starts, axes[order].astype(np.int64, copy=False), amounts[order])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, at: int) -> Auction:
        return next(self.between(at, at + 1))

    def between(self, start: int, stop: int) -> Iterator[Auction]:
        for first in range(start, stop, _AT_ONCE):
            starts = self.starts[first : min(first + _AT_ONCE, stop) + 1].tolist()
            top, rows = starts[0], slice(starts[0], starts[-1])
            amounts, names = self.amounts[rows].tolist(), [self.names[axis] for axis in self.axes[rows].tolist()]
            for begin, end in pairwise(starts):
                own = slice(begin - top, end - top)
                one_each = dict(zip(names[own], amounts[own], strict=True))
                yield (
                    one_each if len(one_each) == end - begin else auction_of(zip(amounts[own], names[own], strict=True))
                )

    def rows(self, start: int, stop: int, form: LogForm) -> tuple[Ints, pd.DataFrame]:
        import pandas as pd

        if form != AUCTIONS:
            return super().rows(start, stop, form)
        bids = self.window(start, stop)
        empty = np.flatnonzero(np.diff(bids.starts) == 0)
        places = bids.starts[empty]
        bidders = pd.Series([*self.names, None]).take(np.insert(bids.axes, places, len(self.names)))
        columns = {"bidder": bidders.reset_index(drop=True), "bid": np.insert(bids.amounts, places, np.nan)}
        return np.insert(bids.auctions, places, empty), pd.DataFrame(columns)

    @cached_property
    def auctions(self) -> Ints:
        """The auction of each bid."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def ranks(self) -> Ints:
        """Each bid's place in its auction, 0 for the highest."""
        return np.arange(len(self.axes)) - self.starts[self.auctions]

    def at_rank(self, rank: int) -> Floats:
        """Each auction's bid in that place, or 0 if it has too few."""
        amounts, enough = np.zeros(len(self)), np.diff(self.starts) > rank
        amounts[enough] = self.amounts[self.starts[:-1][enough] + rank]
        return amounts

    def where(self, keep: Bools) -> Bids:
        """The same auctions with only some of their bids."""
        if keep.all():
            return self
        return Bids(self.names, offsets(keep)[self.starts], self.axes[keep], self.amounts[keep])

    def take(self, auctions: Ints) -> Bids:
        """Some of the auctions."""
        sizes = self.starts[auctions + 1] - self.starts[auctions]
        _, rows = expand_ranges(self.starts[auctions], sizes)
        return Bids(self.names, offsets(sizes), self.axes[rows], self.amounts[rows])

    def window(self, first: int, stop: int) -> Bids:
        """A run of the auctions, which shares their arrays."""
        if stop - first == len(self):
            return self
        rows = slice(self.starts[first], self.starts[stop])
        return Bids(self.names, self.starts[first : stop + 1] - rows.start, self.axes[rows], self.amounts[rows])

    def by_name(self) -> tuple[Ints, Bools]:
        """The rows by auction and then name, and whether each after the first repeats the name before it."""
        keys = self.auctions * len(self.names) + self.axes
        order = np.argsort(keys, kind="stable")
        return order, np.diff(keys[order]) == 0

    def own_ranks(self) -> Ints:
        """Each bid's place among the bids of its own name in its auction."""
        order, repeats = self.by_name()
        places, ranks = np.arange(len(order)), np.empty_like(order)
        ranks[order] = places - np.maximum.accumulate(np.where(np.append(False, repeats), 0, places))
        return ranks

    def count_before(self, flags: Bools) -> Ints:
        """For each bid, how many flagged bids stand above it in its auction."""
        running = offsets(flags)
        counts: Ints = running[:-1] - running[self.starts[:-1]][self.auctions]
        return counts


def pack(history: History[Auction], names: tuple[str, ...]) -> Bids:
    """A history's auctions as one table over `names`, made once and kept with the history."""

    def build() -> Bids:
        axis_of = {name: axis for axis, name in enumerate(names)}
        parts = [_pack_part(part, names, axis_of) for part in history.parts]
        return parts[0] if len(parts) == 1 else _joined(names, parts)

    return history.memo(("bids", names), build)


def _joined(names: tuple[str, ...], parts: Sequence[Bids]) -> Bids:
    nothing = np.zeros(0, dtype=np.int64)
    return Bids(
        names,
        offsets(np.concatenate([nothing, *(np.diff(part.starts) for part in parts)])),
        np.concatenate([nothing, *(part.axes for part in parts)]),
        np.concatenate([np.zeros(0), *(part.amounts for part in parts)]),
    )


def packed_part(part: Part[Auction]) -> Bids:
    """One part of a history as a table, over whatever names come cheapest. They include all of its own."""
    if isinstance(part.source, Bids):
        return part.source.window(part.start, part.stop)
    if isinstance(part.source, Growing) and part.stop - part.start > _MANY:
        kept: _KeptBids = part.source.memo.get("bids") or part.source.memo.setdefault("bids", _KeptBids())
        if part.stop - part.start > len(kept.axis_of):
            return kept.covering(part.source, part.stop).window(part.start, part.stop)
    axis_of: dict[str, int] = {}
    sizes, axes, amounts = _columns(part.observations(), axis_of)
    return Bids(tuple(axis_of), offsets(sizes), axes, amounts)


def _pack_part(part: Part[Auction], names: tuple[str, ...], axis_of: dict[str, int]) -> Bids:
    bids = packed_part(part)
    if bids.names == names:
        return bids
    axes = np.array([axis_of.get(name, -1) for name in bids.names], dtype=np.int64)[bids.axes]
    if (axes < 0).any():
        raise unknown_names([bids.names[axis] for axis in np.unique(bids.axes[axes < 0])])
    return Bids(names, bids.starts, axes, bids.amounts)


class _KeptBids:
    """The table of a learner's log, which grows with it. Each auction is packed only once."""

    def __init__(self) -> None:
        self.axis_of: dict[str, int] = {}
        self._starts, self._axes = GrowingArray(np.zeros(1, np.int64)), GrowingArray(np.zeros(0, np.int64))
        self._amounts = GrowingArray(np.zeros(0))

    def covering(self, log: Sequence[Auction], stop: int) -> Bids:
        """At least the first so many auctions."""
        for first in range(len(self._starts) - 1, stop, _AT_ONCE):
            auctions = log[first : min(first + _AT_ONCE, stop)]
            sizes, axes, amounts = _as_they_stand(auctions, self.axis_of) or _columns(auctions, self.axis_of)
            self._starts.extend(len(self._axes) + sizes.cumsum())
            self._axes.extend(axes)
            self._amounts.extend(amounts)
        return Bids(tuple(self.axis_of), self._starts.values, self._axes.values, self._amounts.values)


def _columns(auctions: Iterable[Auction], axis_of: dict[str, int]) -> tuple[Ints, Ints, Floats]:
    """Each auction's number of bids, and each bid's axis and amount. A new name is entered in `axis_of`."""
    sizes, axes, amounts = [], [], []
    for pairs in map(bids_of, auctions):
        sizes.append(len(pairs))
        for bid, name in pairs:
            axes.append(axis_of[name] if name in axis_of else axis_of.setdefault(name, len(axis_of)))
            amounts.append(bid)
    return np.array(sizes, dtype=np.int64), np.array(axes, dtype=np.int64), np.array(amounts, dtype=float)


def _as_they_stand(auctions: Sequence[Auction], axis_of: dict[str, int]) -> tuple[Ints, Ints, Floats] | None:
    """`_columns` with no step for each bid, if each auction is in the standard form and has one bid a known name."""
    if set(map(type, auctions)) != {dict}:
        return None
    entries = list(chain.from_iterable(auction.values() for auction in auctions))
    axes = list(map(axis_of.get, chain.from_iterable(auctions)))
    if set(map(type, entries)) != {float} or None in axes:
        return None
    sizes, amounts = np.array(list(map(len, auctions)), dtype=np.int64), np.array(entries)
    falling = (np.diff(amounts) <= 0) | (np.diff(np.arange(len(sizes)).repeat(sizes)) > 0)
    if not (falling.all() and 0 <= amounts.min() <= amounts.max() <= MAX_AMOUNT and all_denoised(amounts) is amounts):
        return None
    return sizes, np.array(axes, dtype=np.int64), amounts
