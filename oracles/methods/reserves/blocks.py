"""A history of auctions laid out for the kernels, and the form in which they add up linear functions.

An amount's *level* on an axis counts that axis's prices up to the amount, so a bid clears at the options below its
level. Its *place* counts the prices on all lists together. A linear function is kept as `sums[axis, level]`: each
option below that level gets `FLAT + SLOPE × its price`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction, Bids
from gftpl_mip.problems.reserves import Reserves

FLAT, SLOPE = 0, 1
_BLOCK = 8192  # auctions added up at a time, so that rounding errors stay small however long the log is
_MOST_LEVELS = 50_000_000  # in the one table of names by the prices of all lists
_MOST_ENTRIES = 2_000_000  # in a table of names by prices, of which each pass makes a few


class Rows(NamedTuple):
    """Auction t has the rows `starts[t]:starts[t + 1]`, highest first."""

    starts: Ints
    weights: Floats
    axes: NDArray[np.uint32]
    amounts: Floats
    places: NDArray[np.uint32]


class Lists(NamedTuple):
    prices: Floats
    """By axis and option. A short list is filled up with its last price."""
    places: Ints
    """Of those prices."""
    levels: NDArray[np.uint32]
    """By axis and place."""


class Blocks(NamedTuple):
    lists: Lists
    units: int
    rows: list[Rows]

    @classmethod
    def of(cls, lists: list[Floats], units: int, bids: Bids, weights: Floats) -> "Blocks":
        union, longest = np.unique(np.concatenate(lists)), max(map(len, lists))
        prices = np.array([own[np.minimum(np.arange(longest), len(own) - 1)] for own in lists])
        levels = np.array([own.searchsorted(np.append(-np.inf, union), "right") for own in lists], dtype=np.uint32)
        size, rows = max(_BLOCK, prices.size // 4), []
        for first in range(0, len(bids), size):
            starts = bids.starts[first : first + size + 1]
            axes, amounts = bids.axes[starts[0] : starts[-1]].astype(np.uint32), bids.amounts[starts[0] : starts[-1]]
            places = union.searchsorted(amounts, "right").astype(np.uint32)
            rows.append(Rows(starts - starts[0], weights[first : first + size], axes, amounts, places))
        needed = min(units, int(np.diff(bids.starts).max(initial=1)))
        return cls(Lists(prices, union.searchsorted(prices, "right"), levels), needed, rows)


def table_of(sums: Floats, prices: Floats) -> Floats:
    """A linear function that is kept by level, as an amount for each axis and option."""
    above = sums[:, :0:-1, : SLOPE + 1].cumsum(axis=1)[:, ::-1]
    table: Floats = above[..., FLAT] + above[..., SLOPE] * prices
    return table


def relaxable(problem: Reserves) -> bool:
    """Whether passes over the log give a bound. A subclass may have changed the rules, so it has none."""
    names, longest = len(problem.shape), max(problem.shape, default=0)
    fits = 0 < names * longest <= _MOST_ENTRIES and names * len(problem.all_prices) <= _MOST_LEVELS
    return type(problem) is Reserves and fits


def blocks_of(problem: Reserves, history: History[Auction]) -> Blocks:
    return history.memo(
        ("blocks", problem), lambda: Blocks.of(problem.lists, problem.units, problem.bids(history), history.weights)
    )
