"""A one-unit revenue table from point masses, in time that adds the log's size to the table's.

Revenue exceeds x unless all the bids above x fail, or all but one fail and that one's reserve is at most x.
Each such event is a sum of conditions "these reserves are at least these prices", and such a condition is
one point mass at a corner of the table, summed up along every axis.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up, expand_ranges
from gftpl_mip.game.grid import Box, box_ends, box_size
from gftpl_mip.problems.reserves.stretches import Members, Overlaps, Stretches

_FEW_RUNGS = 10_000


class PointMasses:
    def __init__(self, box: Box) -> None:
        self._lowest, self._highest = box_ends(box)
        self._widths = self._highest - self._lowest + 1
        self._strides = box_size(box) // np.cumprod(self._widths)
        self._masses = np.zeros(box_size(box))

    def add(self, stretches: Stretches) -> None:
        members, count = stretches.members(), len(stretches.low)
        stride, lowest, highest = (part[members.axis] for part in (self._strides, self._lowest, self._highest))
        sure = members.cell == highest
        fails_from = np.where(sure, 0, (members.cell + 1 - lowest) * stride)
        all_fail = add_up(members.stretch, fails_from.astype(float), count).astype(np.int64)
        sure_count = np.bincount(members.stretch[sure], minlength=count)
        self._masses[0] += stretches.constant + stretches.mass.sum()
        np.subtract.at(self._masses, all_fail[sure_count == 0], stretches.mass[sure_count == 0])

        alone = np.flatnonzero(~members.has_second_bid & (sure_count[members.stretch] == sure))
        corners = all_fail[members.stretch] - fails_from
        member, rung, length = self._listed_overlaps(stretches, members, alone, corners)
        others_fail = corners[member]
        mass, open_above = stretches.weight[members.stretch[member]] * length, rung < highest[member]
        np.subtract.at(self._masses, others_fail, mass)
        above = others_fail + (rung + 1 - lowest[member]) * stride[member]
        np.add.at(self._masses, above[open_above], mass[open_above])

    def _listed_overlaps(self, stretches: Stretches, members: Members, which: Ints, corners: Ints) -> Overlaps:
        """Where the rungs of an axis would outnumber the table, only each stretch's first and last are listed."""
        first, last = stretches.rungs(members, which)
        counts, axes = np.maximum(0, last - first + 1), members.axis[which]
        crowded = add_up(axes, counts.astype(float), len(self._widths)) > max(len(self._masses), _FEW_RUNGS)
        long = crowded[axes] & (counts > 2)
        for axis in np.flatnonzero(crowded).tolist():
            own = long & (axes == axis)
            weights, prices = stretches.weight[members.stretch[which[own]]], stretches.problem.lists[axis]
            self._add_between(axis, prices, corners[which[own]], first[own], last[own], weights)
        owner, rung = expand_ranges(first, np.where(long, 1, counts))
        return stretches.overlaps_at(members, np.append(which[owner], which[long]), np.append(rung, last[long]))

    def _add_between(self, axis: int, prices: Floats, corners: Ints, first: Ints, last: Ints, weights: Floats) -> None:
        """The masses of the rungs strictly between `first` and `last`, each as long as the step to the next price.

        With prices 1, 2, 5 and 6, a stretch from 1.5 to 5.5 covers the step from 2 to 5 whole. That is a mass of 3 at
        the price 5, and of -3 at the lowest.
        """
        lowest, width, stride = self._lowest[axis], self._widths[axis], self._strides[axis]
        changes = np.zeros(len(self._masses))
        np.add.at(changes, corners + (last - lowest) * stride, weights)
        np.subtract.at(changes, corners + (first + 1 - lowest) * stride, weights)
        covering = changes.reshape(-1, width, stride)[:, :0:-1].cumsum(axis=1)[:, ::-1]
        covering *= np.diff(prices[lowest : lowest + width])[:, None]
        layers = self._masses.reshape(-1, width, stride)
        layers[:, 1:] += covering
        layers[:, 0] -= covering.sum(axis=1)

    def table(self) -> Floats:
        """The finished table. It takes the place of the masses."""
        for width, stride in zip(self._widths.tolist(), self._strides.tolist(), strict=True):
            layers = self._masses.reshape(-1, width, stride)
            if width**2 > len(self._masses):
                np.cumsum(layers, axis=1, out=layers)
                continue
            for option in range(1, width):
                layers[:, option] += layers[:, option - 1]
        return self._masses
