"""Level auctions' revenue on bid profiles, and the translation matrices that are made of it."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.history import History
from gftpl_mip.core.limits import MAX_COLUMNS, require_at_most
from gftpl_mip.core.perturbation import Perturbation
from gftpl_mip.problems.shared.bids import Auction, Bids

if TYPE_CHECKING:
    from gftpl_mip.problems.levels.rules import Levels

Thresholds: TypeAlias = dict[str, list[float]]


def revenue(thresholds: Floats, bids: Floats) -> Floats:
    """For thresholds (auction, bidder, level) and bids (profile, bidder): revenue (auction, profile)."""
    count, bidders, _ = thresholds.shape
    first, second = np.full((2, count, len(bids)), -1, dtype=np.int32)
    for bidder in range(bidders):
        level = (thresholds[:, bidder, :, None] <= bids[:, bidder]).sum(axis=1, dtype=np.int32) - 1
        standing = np.maximum(-1, level * bidders + (bidders - 1 - bidder))
        first, second = np.maximum(first, standing), np.maximum(second, np.minimum(first, standing))
    if bidders == 0:
        return np.zeros(first.shape)
    needed = (second - first % bidders) // bidders + 1  # the lowest level at which he stays ahead
    paid = thresholds[np.arange(count)[:, None], bidders - 1 - first % bidders, np.maximum(0, needed)]
    return np.where(first >= 0, paid, 0.0)


class ProfileRevenues(Perturbation[Thresholds, Auction]):
    """One column for each of a set of bid profiles, holding the auction's revenue there."""

    def __init__(self, problem: Levels) -> None:
        bidders, top = len(problem.names), len(problem.prices) - 1
        cells = _one_against_the_last(bidders, top) if problem.distinct else _up_to_three_bids(bidders, top)
        self._problem, self._bids, self.columns = problem, problem.prices[cells], len(cells)
        self.separation = float(np.diff(problem.prices).min(initial=problem.payoff_range)) / problem.payoff_range

    def row(self, action: Thresholds) -> Floats:
        names = self._problem.names
        thresholds = np.array([action[name] for name in names], dtype=float).reshape(
            1, len(names), self._problem.levels
        )
        row: Floats = revenue(thresholds, self._bids)[0] / self._problem.payoff_range
        return row

    def synthetic_history(self, weights: Floats) -> History[Auction]:
        rows, axes = np.nonzero(self._bids)
        profiles = Bids.from_rows(self._problem.names, self.columns, rows, axes, self._bids[rows, axes])
        return History(profiles, weights / self._problem.payoff_range)


def _one_against_the_last(bidders: int, top: int) -> Ints:
    """For distinct thresholds: one bidder at the top price against the last at each price, and the last alone."""
    cells = np.zeros(((bidders - 1) * (top + 1) + 1 if bidders else 0, bidders), dtype=np.int64)
    rows = np.arange(len(cells) - 1)
    cells[rows, rows // (top + 1)], cells[rows, -1:], cells[-1:, -1:] = top, rows[:, None] % (top + 1), top
    return cells


def _up_to_three_bids(bidders: int, top: int) -> Ints:
    """For repeated thresholds: every profile with one, two or three bids above 0."""
    count = sum(math.comb(bidders, size) * top**size for size in (1, 2, 3))
    require_at_most(count, MAX_COLUMNS, "synthetic auctions", "Use --distinct, or fewer prices or bidders.")
    blocks = [np.zeros((0, bidders), dtype=np.int64)]
    for size in (1, 2, 3):
        for present in itertools.combinations(range(bidders), size):
            blocks.append(np.zeros((top**size, bidders), dtype=np.int64))
            blocks[-1][:, present] = np.indices((top,) * size).reshape(size, -1).T + 1
    return np.concatenate(blocks)
