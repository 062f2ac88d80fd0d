"""The relaxation of reserves within a box, read from the log in passes with no model in memory."""

from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.oracles.methods.reserves import pieces
from gftpl_mip.oracles.methods.reserves.blocks import Blocks, Rows, table_of
from gftpl_mip.oracles.methods.reserves.contested import DEPTH, keep_contested
from gftpl_mip.oracles.methods.reserves.pieces import BEND, CHANCE, PRICE
from gftpl_mip.processes.deadline import checkpoint


class Tangent(NamedTuple):
    """A linear function above the revenue, chosen to be low at some mix of prices."""

    constant: float
    table: Floats
    size: float
    """At least the sum of the absolute values of its terms."""
    error: float
    """The most that rounding can have taken from it: half a last place of `size` for each addition."""
    relaxed: float
    """The value of the relaxation at the mix."""
    lead: float
    """How far the function lies above that."""
    bend: Floats
    """For each rung, how much revenue hangs on pieces that nearly tie."""


class Tangents:
    def __init__(self, log: Blocks, lowest: Ints, highest: Ints) -> None:
        self.lists, self.units, self.lowest, self.highest = log.lists, log.units, lowest, highest
        axes, options = log.lists.prices.shape
        self.inside = (np.arange(options) >= lowest[:, None]) & (np.arange(options) <= highest[:, None])
        self._roundings = 64 + 2 * len(log.rows) + options + 16 * log.units  # that a term meets outside its block
        self._sums, self._most_repeats = np.zeros((axes, options + 1, 3)), 1
        self._constant = self._size = self._error = 0.0
        self._contested = [kept for rows in log.rows if len((kept := self._keep_contested(rows)).weights)]
        self.auctions = sum(len(rows.weights) for rows in self._contested)
        """How many auctions have a revenue that is not linear within the box."""
        self.bids = sum(len(rows.axes) for rows in self._contested) - self.auctions

    def _keep_contested(self, rows: Rows) -> Rows:
        checkpoint()
        auctions, sums = len(rows.weights), np.zeros_like(self._sums)
        room = min(len(rows.axes), auctions * (self.units + DEPTH)) + auctions
        kept = Rows(
            np.zeros(auctions + 1, np.int64),
            np.empty(auctions),
            np.empty(room, np.uint32),
            np.empty(room),
            np.empty(room, np.uint32),
        )
        keep = keep_contested.for_steps(len(rows.axes))
        count, repeats, constant, size = keep(rows, self.lists, self.units, self.lowest, self.highest, kept, sums)
        self._sums += sums
        self._constant, self._size = self._constant + constant, self._size + size
        self._error += EPSILON / 2 * size * (auctions * repeats + self._roundings)
        self._most_repeats = max(self._most_repeats, repeats if self.units > 1 else 1)
        end = kept.starts[count]
        return Rows(
            kept.starts[: count + 1], kept.weights[:count], kept.axes[:end], kept.amounts[:end], kept.places[:end]
        )

    def bids_by_rung(self) -> Floats:
        """For each axis and option, how many bids in doubt clear there and no higher."""
        counts = np.zeros(self.inside.shape)
        for rows in self._contested:
            is_bid = np.ones(len(rows.axes), dtype=bool)
            is_bid[rows.starts[1:] - 1] = False
            axes = rows.axes[is_bid]
            np.add.at(counts, (axes, self.lists.levels[axes, rows.places[is_bid]] - 1), 1)
        return counts

    def tangent(self, at_most: Floats, softness: float) -> Tangent:
        """One pass, at the mix with these ladders."""
        mix = np.zeros((*self._sums.shape[:2], 2))
        mix[:, 1:, CHANCE] = at_most
        chances = at_most - mix[:, :-1, CHANCE]
        mix[:, 1:, PRICE] = (chances * self.lists.prices).cumsum(axis=1)
        sums, constant, size, error, lead = self._sums, self._constant, self._size, self._error, 0.0
        most = self.units + DEPTH
        for rows in self._contested:
            own, steps = np.zeros(sums.shape), 4 * len(rows.axes)
            if self.units == 1:
                added = pieces.add_one_unit.for_steps(steps)(rows, self.lists, most, mix, softness, own)
            else:
                added = pieces.add_many_units.for_steps(steps)(rows, self.lists, most, self.units, mix, softness, own)
            own_constant, own_lead, own_size, additions = added
            sums, constant, size, lead = sums + own, constant + own_constant, size + own_size, lead + own_lead
            error += EPSILON / 2 * own_size * (additions * self._most_repeats + self._roundings)
        table = table_of(sums, self.lists.prices)
        relaxed = constant + float((table * chances).sum()) - lead
        return Tangent(constant, table, size, error, relaxed, lead, sums[:, 1:, BEND].copy())
