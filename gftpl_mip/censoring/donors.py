"""Guessing an auction's hidden bids: they are copied from a recent open auction that would have looked like it."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.censoring.floors import Floors
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction, Bids, bids_of, packed_part
from gftpl_mip.problems.reserves import Reserves

_WEAR, _OTHER_WINNER, _OTHER_CONTEXT = 0.02, 0.1, 0.5  # as distances, in typical prices
DONORS, _MOST_VIEWS = 128, 32


class _View(NamedTuple):
    """What some floors would have left of each donor."""

    top_bids: Floats
    """A donor a row: the winning bids and the first losing one, or 0 where there is none."""
    winners: Floats
    """The highest bidder's position among the donors' names, or -1."""


class Donors:
    def __init__(self, problem: Reserves) -> None:
        self._places, self._unit = problem.units + 1, problem.money_unit
        self._rounds: deque[tuple[Any, Auction]] = deque(maxlen=DONORS)
        self.uses: deque[int] = deque(maxlen=DONORS)
        """A donor that has been used often seems further away, so that like ones take turns."""
        self._packed: Bids | None = None
        self._views: dict[Floors, _View] = {}

    def __len__(self) -> int:
        return len(self._rounds)

    def add(self, context: Any, auction: Auction) -> None:
        self._rounds.append((context, auction))
        self.uses.append(min(self.uses, default=0))
        self._packed = None

    def hidden_bids(self, context: Any, seen: Auction, floors: Floors) -> list[tuple[float, str]]:
        """A bidder who was seen cannot have bid again. A group can."""
        if self._packed is None:
            self._pack()
        if floors not in self._views:
            self._views = dict(list(self._views.items())[-_MOST_VIEWS:]) | {floors: self._view(floors)}
        at = int(self._distances(context, seen, self._views[floors]).argmin())
        self.uses[at] += 1
        hidden = [(bid, name) for bid, name in bids_of(self._rounds[at][1]) if bid < floors.of(name)]
        return [(bid, name) for bid, name in hidden if name not in seen or name in self._groups]

    def _pack(self) -> None:
        contexts, auctions = zip(*self._rounds, strict=True)
        self._packed, self._views = packed_part(History(auctions).parts[0]), {}
        self._axis_of = {name: axis for axis, name in enumerate(self._packed.names)}
        self._groups = {name for auction in auctions for name, bids in auction.items() if isinstance(bids, list)}
        self._features = {name: _Feature([one[name] for one in contexts]) for name in contexts[0] or ()}

    def _view(self, floors: Floors) -> _View:
        assert self._packed is not None
        bids = self._packed
        cleared = bids.where(bids.amounts >= np.array(list(map(floors.of, bids.names)))[bids.axes])
        winners = np.full(len(bids), -1.0)
        winners[cleared.auctions[cleared.ranks == 0]] = cleared.axes[cleared.ranks == 0]
        places = min(self._places, int(np.diff(bids.starts).max()) + 1)
        return _View(np.column_stack([cleared.at_rank(rank) for rank in range(places)]) / self._unit, winners)

    def _distances(self, context: Any, seen: Auction, view: _View) -> Floats:
        top_bids = np.zeros(view.top_bids.shape[1])
        pairs = bids_of(seen)[: len(top_bids)]
        top_bids[: len(pairs)] = [bid / self._unit for bid, _ in pairs]
        winner = self._axis_of.get(pairs[0][1], -2) if pairs else -1
        distances: Floats = np.abs(view.top_bids - top_bids).sum(axis=1) + _OTHER_WINNER * (view.winners != winner)
        for name, feature in self._features.items():
            distances += _OTHER_CONTEXT * feature.distances(context[name])
        return distances + _WEAR * np.array(self.uses, dtype=np.float64)


class _Feature:
    """Two numbers are as far apart as the share of donors between them. Anything else is equal, or 1 away."""

    def __init__(self, values: list[Any]) -> None:
        self._values = np.array(values, dtype=object)
        self._numbers = np.array([one if isinstance(one, int | float) else np.nan for one in values], dtype=float)
        self._sorted = np.sort(self._numbers)
        self._ranks = self._rank(self._numbers)

    def _rank(self, numbers: Any) -> Any:
        return (self._sorted.searchsorted(numbers) + self._sorted.searchsorted(numbers, "right")) / 2

    def distances(self, value: Any) -> Floats:
        if not isinstance(value, int | float):
            return np.asarray(self._values != value, dtype=float)
        return np.where(np.isnan(self._numbers), 1.0, np.abs(self._ranks - self._rank(value)) / len(self._ranks))
