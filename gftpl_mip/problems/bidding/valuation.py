"""One bidder's values for sets of items, and the bids that never overbid them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats
from gftpl_mip.arithmetic.money import amount
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.problems.auctions.bundles import items_of

_FEW_ITEMS = 12


def most_bid(worth: Floats) -> Floats:
    """The most that the bids on a set of this worth may add up to, in floats."""
    return worth + tie_slack(worth)


class Valuation:
    """Any set counts as the most valuable listed bundle that it contains."""

    def __init__(self, listed: Mapping[str, float], names: Sequence[str]) -> None:
        axis_of = {name: axis for axis, name in enumerate(names)}
        self.values = np.array([amount(value, f"The value of {bundle!r}") for bundle, value in listed.items()])
        self.bundles = np.zeros((len(listed), len(names)), dtype=bool)
        for row, bundle in enumerate(listed):
            self.bundles[row, [axis_of[item] for item in items_of(bundle)]] = True
        within_one = self.bundles.sum(axis=1, keepdims=True) == self.bundles
        self.alone: Floats = (within_one * self.values[:, None]).max(axis=0, initial=0.0)

    def worth(self, sets: Bools) -> Floats:
        """For sets given as masks along the last dimension."""
        inside = (~sets).astype(np.float32) @ self.bundles.T.astype(np.float32) == 0
        return np.asarray((inside * self.values).max(axis=-1, initial=0.0))

    @cached_property
    def binding_sets(self) -> tuple[Bools, Floats] | None:
        """All the sets that can be overbid first, and their worth; None if the items are too many to list them."""
        live = np.flatnonzero(self.alone > 0)
        return None if len(live) > _FEW_ITEMS else self.list_binding_sets()

    def list_binding_sets(self) -> tuple[Bools, Floats]:
        """The sets to which no item can be added for free. An item worth nothing alone is never bid on."""
        live = np.flatnonzero(self.alone > 0)
        numbers = np.arange(1 << len(live))
        sets = np.zeros((len(numbers), len(self.alone)), dtype=bool)
        sets[:, live] = (numbers[:, None] >> np.arange(len(live))) & 1
        worth = np.concatenate([self.worth(part) for part in np.array_split(sets, 1 + len(sets) // 4096)])
        closed = numbers > 0
        for bit in (1 << at for at in range(len(live))):
            closed &= (numbers & bit > 0) | (worth[numbers | bit] > worth)
        return sets[closed], worth[closed]

    def overbid(self, bids: Floats) -> Iterator[Bools]:
        """Sets whose bids add up to more than their worth. There is one if any set is overbid."""
        order = [axis for axis in np.argsort(-bids).tolist() if bids[axis] > 0]
        rest = np.append(np.cumsum(bids[order][::-1])[::-1], 0.0)
        stack = [(0, np.zeros(len(bids), dtype=bool))]
        while stack:
            depth, chosen = stack.pop()
            excess = bids @ chosen - float(most_bid(self.worth(chosen)))
            if excess > 0:
                yield chosen
            elif excess + rest[depth] > 0:  # worth never falls, so this is the most that more items can do
                stack += [(depth + 1, chosen), (depth + 1, chosen | (np.arange(len(bids)) == order[depth]))]

    def respects(self, bids: Floats) -> Bools:
        """For bid vectors given one a row: whether no set is overbid."""
        fine = np.asarray((bids <= most_bid(self.alone)).all(axis=1))
        if self.binding_sets is None:
            fine[fine] = [next(self.overbid(row), None) is None for row in bids[fine]]
            return fine
        sets, worth = self.binding_sets
        step = max(1, 2_000_000 // max(1, len(sets)))
        for first in range(0, len(bids), step):
            fine[first : first + step] &= (bids[first : first + step] @ sets.T <= most_bid(worth)).all(axis=1)
        return fine
