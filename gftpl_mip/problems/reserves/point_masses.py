"""A one-unit revenue table from point masses, in time that adds the log's size to the table's.

Revenue exceeds x unless all the bids above x fail, or all but one fail and that one's reserve is at most x.
Each such event is a sum of conditions "these reserves are at least these prices", and such a condition is
one point mass at a corner of the table, summed up along every axis.
"""

import numpy as np

from gftpl_mip.core.arrays import Floats, add_up
from gftpl_mip.core.grid import Box, box_ends, box_size
from gftpl_mip.problems.reserves.stretches import Stretches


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

        member, rung, length = stretches.overlaps(
            members, ~members.has_second_bid & (sure_count[members.stretch] == sure)
        )
        others_fail = (all_fail[members.stretch] - fails_from)[member]
        mass, open_above = stretches.weight[members.stretch[member]] * length, rung < highest[member]
        np.subtract.at(self._masses, others_fail, mass)
        above = others_fail + (rung + 1 - lowest[member]) * stride[member]
        np.add.at(self._masses, above[open_above], mass[open_above])

    def table(self) -> Floats:
        """The finished table. It takes the place of the masses."""
        for width, stride in zip(self._widths.tolist(), self._strides.tolist(), strict=True):
            layers = self._masses.reshape(-1, width, stride)
            for option in range(1, width):
                layers[:, option] += layers[:, option - 1]
        return self._masses
