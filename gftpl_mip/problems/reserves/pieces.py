"""The kernels that put a linear function above the revenue. docs/reserves.md gives the mathematics.

A *level* counts the prices on a list that are at most some amount, so a bid clears at the options below its level.
A linear function is kept as `sums[axis, level]`: each option below that level gets `FLAT + SLOPE × its price`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.core.arrays import Floats, Ints
from gftpl_mip.core.compiled import Kernel

FLAT, SLOPE, BEND = 0, 1, 2
"""`BEND` is no part of the function. It says how fast the function changes with the chance of that level."""
CHANCE, PRICE = 0, 1
"""`mix[axis, level]` holds the chance that the option is below that level, and the sum of chance × price there."""
DEPTH = 10
"""Bids kept below the winners. Further down, every unit is taken to sell, which can only raise the bound."""


class Rows(NamedTuple):
    """Auction t has the rows `starts[t]:starts[t + 1]`, highest first."""

    starts: Ints
    weights: Floats
    axes: NDArray[np.uint32]
    amounts: Floats
    levels: NDArray[np.uint32]
    """Each amount's level on its own axis."""


class Lists(NamedTuple):
    prices: Floats
    """An axis a row. A short list is filled up with its last price."""
    shared: bool
    """All rows are the same, so an amount has one level on every axis."""


@Kernel
def _level_of(prices: Floats, axis: int, amount: float) -> int:
    low, high = 0, prices.shape[1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if prices[axis, middle] <= amount else (low, middle)
    return low


@Kernel
def keep_contested(
    log: Rows, lists: Lists, units: int, lowest: Ints, highest: Ints, kept: Rows, sums: Floats
) -> tuple[int, int, float, float]:
    """Copy to `kept` the bids that a box leaves in doubt, and add the rest of the revenue to `sums`.

    Each kept auction ends in a *floor*, which every unit is sure to fetch. With one unit, bids 9, 7, 5, 2 and a box in
    which 9 and 5 always clear, the rows are 9, 7, 5: the floor is 5, and (reserve - 7)⁺ is linear in the top reserve.
    Returns the number of auctions kept, the most bids of one name in one, the revenue up to the floors, and the size
    of all that was added.
    """
    last_auction, repeats = np.empty(len(lowest), np.int64), np.empty(len(lowest), np.int64)
    for axis in range(len(lowest)):
        last_auction[axis] = -1
    count, end, most_repeats = 0, 0, 1
    constant = size = 0.0
    for auction in range(len(log.weights)):
        first, weight, sure = end, log.weights[auction], 0
        floor, floor_level, cheapest, cheapest_level = 0.0, 0, np.inf, 0
        for row in range(log.starts[auction], log.starts[auction + 1]):
            axis, amount, level = log.axes[row], log.amounts[row], int(log.levels[row])
            if amount <= floor:
                break
            if level <= lowest[axis]:
                continue
            repeats[axis] = repeats[axis] + 1 if last_auction[axis] == auction else 0
            last_auction[axis] = auction
            sure += level > highest[axis]
            if sure > units or end - first == units + DEPTH:
                floor, floor_level = amount, level
                break
            if repeats[axis] > units:  # more of this name's bids than units clear whenever this one does
                continue
            kept.axes[end], kept.amounts[end], kept.levels[end] = axis, amount, level
            end, most_repeats = end + 1, max(most_repeats, repeats[axis] + 1)
            if level > highest[axis]:
                if lists.prices[axis, lowest[axis]] < cheapest:
                    cheapest, cheapest_level = lists.prices[axis, lowest[axis]], lowest[axis] + 1
                if sure == units:
                    floor, floor_level = cheapest, cheapest_level
        kept.amounts[end], kept.levels[end] = floor, floor_level
        constant += weight * units * floor
        below = min(first + units, end)
        losing = kept.amounts[below]
        for row in range(first, below):  # each of these pays (reserve - losing)⁺ more, if it clears
            axis, level = kept.axes[row], int(kept.levels[row])
            losing_level = int(kept.levels[below]) if lists.shared else _level_of(lists.prices, axis, losing)
            if losing_level < level and losing_level <= highest[axis]:
                sums[axis, level, FLAT] -= weight * losing
                sums[axis, level, SLOPE] += weight
                sums[axis, losing_level, FLAT] += weight * losing
                sums[axis, losing_level, SLOPE] -= weight
                size += 4 * weight * lists.prices[axis, level - 1]
        if end - first > units and weight > 0:
            end, count = end + 1, count + 1
            kept.weights[count - 1], kept.starts[count] = weight, end
        else:
            end = first
    return count, most_repeats, constant, size + constant


@Kernel
def _mean_low(mix: Floats, axis: int, high: float, high_level: int, low: float, low_level: int) -> float:
    """The chance that the reserve is at most x, averaged over x from `low` to `high`."""
    up_to_high = high * mix[axis, high_level, CHANCE] - mix[axis, high_level, PRICE]
    up_to_low = low * mix[axis, low_level, CHANCE] - mix[axis, low_level, PRICE]
    return float((up_to_high - up_to_low) * (1 / (high - low)))


@Kernel
def _take_low(
    sums: Floats, axis: int, high: float, high_level: int, low: float, low_level: int, share: float, bend: float
) -> None:
    """Subtract `share` × the length of the stretch on which the reserve is at most x."""
    sums[axis, high_level, FLAT] -= share * high
    sums[axis, high_level, SLOPE] += share
    sums[axis, high_level, BEND] += bend / 2
    sums[axis, low_level, FLAT] += share * low
    sums[axis, low_level, SLOPE] -= share
    sums[axis, low_level, BEND] += bend / 2


@Kernel
def add_one_unit(
    kept: Rows, lists: Lists, mix: Floats, softness: float, sums: Floats
) -> tuple[float, float, float, int]:
    """Add to `sums` a blend of the pieces that are lowest at `mix`, for each stretch under two bids or more.

    If two bids each clear with chance 0.6, and their reserves are below the stretch with chances 0.5 and 0.1, its
    pieces are 1, 1.2 - 0.5 and 1.2 - 0.1. The second is lowest, and any within `softness` of it join the blend.
    Returns the constant, the blend's lead over the lowest pieces at `mix`, the size of all that was added, and the
    most additions to one sum.
    """
    starts, weights, axes, amounts, levels = kept
    member, high_level, low_level = (
        np.empty(DEPTH + 1, np.uint64),
        np.empty(DEPTH + 1, np.uint32),
        np.empty(DEPTH + 1, np.uint32),
    )
    alone, share = np.empty(DEPTH + 1), np.empty(DEPTH + 1)
    constant = lead = size = 0.0
    additions = len(weights)
    for auction in range(len(weights)):
        first, floor_row, weight = starts[auction], starts[auction + 1] - 1, weights[auction]
        member[0], alone[0], count, clearing = first, 1.0, 1, mix[axes[first], levels[first], CHANCE]
        size += weight * amounts[first + 1]
        for row in range(first + 1, floor_row):
            at = 0
            while at < count and axes[member[at]] != axes[row]:
                at += 1
            alone[at] = at == count  # with a second bid above x, a name never pays less than x
            if at == count:
                member[at], count, clearing = row, count + 1, clearing + mix[axes[row], levels[row], CHANCE]
            high, low = amounts[row], amounts[row + 1]
            if clearing >= 2 + 2 * softness:
                constant += weight * (high - amounts[floor_row])
                break
            if high <= low:
                continue
            all_low = most_low = 0.0
            for at in range(count):
                axis = axes[member[at]]
                high_level[at] = levels[row] if lists.shared else _level_of(lists.prices, axis, high)
                low_level[at] = levels[row + 1] if lists.shared else _level_of(lists.prices, axis, low)
                share[at] = alone[at] * _mean_low(mix, axis, high, high_level[at], low, low_level[at])
                all_low, most_low = all_low + share[at], max(most_low, share[at])
            least = clearing - max(most_low, all_low / 2)
            if least >= 1 + softness:  # so it is for every lower stretch
                constant += weight * (high - amounts[floor_row])
                break
            cutoff = min(least, 1.0) + softness
            of_one = max(0.0, cutoff - 1)
            of_half = max(0.0, cutoff - clearing + all_low / 2) if count > 2 else 0.0
            total, blend = of_one + of_half, of_one + of_half * (clearing - all_low / 2)
            for at in range(count):
                piece = clearing - share[at]
                share[at] = max(0.0, cutoff - piece)
                total, blend = total + share[at], blend + share[at] * piece
            scale = weight / total
            mass = scale * (high - low)
            constant, lead = constant + mass * of_one, lead + mass * (blend - total * min(least, 1.0))
            bend = mass * (total - softness)
            for at in range(count):
                axis, level = axes[member[at]], levels[member[at]]
                sums[axis, level, FLAT] += mass * (total - of_one)
                sums[axis, level, BEND] += bend
                of_low = scale * alone[at] * (share[at] + of_half / 2)
                _take_low(sums, axis, high, high_level[at], low, low_level[at], of_low, bend)
            size, additions = size + (3 * count + 4) * weight * high, additions + 3
    return constant, lead, size, additions


@Kernel
def _blend_many(
    clears: Floats, lows: Floats, count: int, units: int, softness: float, on_clears: Floats, on_lows: Floats
) -> tuple[float, float, float]:
    """Blend the pieces for a stretch whose members are sorted, the likeliest to clear first.

    Piece j counts the first j members only if their reserves are above x, and gives each other one that clears
    units / (units + 1 - j). Piece 0 takes 1 / (units + 1) from each member whose reserve is not above x.
    Returns the share of the piece `units`, the least piece, and the share of the blend that it does not have.
    """
    clearing = all_low = 0.0
    for at in range(count):
        clearing, all_low = clearing + clears[at], all_low + lows[at]
    pieces, ahead, behind = on_lows, 0.0, clearing
    even = least = clearing - all_low / (units + 1)
    for at in range(units):
        ahead, behind = ahead + clears[at] - lows[at], behind - clears[at]
        pieces[at] = ahead + behind * units / (units - at)
        least = min(least, pieces[at])
    cutoff = min(least, units) + softness
    of_all, of_even = max(0.0, cutoff - units), max(0.0, cutoff - even)
    total = of_all + of_even
    for at in range(units):
        total += max(0.0, cutoff - pieces[at])
    inside, outside = total - of_all - of_even, 0.0
    for at in range(count):
        of_piece = max(0.0, cutoff - pieces[at]) if at < units else 0.0
        counted = max(0.0, inside) if at < units else 0.0
        on_clears[at] = (of_even + counted + outside) / total
        on_lows[at] = (of_even / (units + 1) + counted) / total
        inside, outside = inside - of_piece, outside + of_piece * units / max(1, units - at)
    return of_all / total, least, 1 - softness / total


@Kernel
def add_many_units(
    kept: Rows, lists: Lists, units: int, mix: Floats, softness: float, sums: Floats
) -> tuple[float, float, float, int]:
    """As `add_one_unit`, for each stretch under more bids than units."""
    starts, weights, axes, amounts, levels = kept
    most = units + DEPTH
    member, clears, lows = np.empty(most, np.int64), np.empty(most), np.empty(most)
    on_clears, on_lows = np.empty(most), np.empty(most)
    constant = lead = size = 0.0
    additions = len(weights)
    for auction in range(len(weights)):
        first, floor_row, weight = starts[auction], starts[auction + 1] - 1, weights[auction]
        size += units * weight * amounts[first + units]
        for row in range(first, floor_row):
            count, high, low = row - first + 1, amounts[row], amounts[row + 1]
            member[count - 1] = row
            if count <= units or high <= low:
                continue
            for done in range(count):  # an insertion sort, since the order changes little from stretch to stretch
                own, axis, at = member[done], axes[member[done]], done
                high_level = levels[row] if lists.shared else _level_of(lists.prices, axis, high)
                low_level = levels[row + 1] if lists.shared else _level_of(lists.prices, axis, low)
                clear, is_low = mix[axis, levels[own], CHANCE], _mean_low(mix, axis, high, high_level, low, low_level)
                while at > 0 and clears[at - 1] + lows[at - 1] < clear + is_low:
                    member[at], clears[at], lows[at] = member[at - 1], clears[at - 1], lows[at - 1]
                    at -= 1
                member[at], clears[at], lows[at] = own, clear, is_low
            of_all, least, doubt = _blend_many(clears, lows, count, units, softness, on_clears, on_lows)
            if least >= units + softness:
                constant += units * weight * (high - amounts[floor_row])
                break
            mass, blend = weight * (high - low), of_all * units
            constant += mass * blend
            for at in range(count):
                axis, level = axes[member[at]], levels[member[at]]
                high_level = levels[row] if lists.shared else _level_of(lists.prices, axis, high)
                low_level = levels[row + 1] if lists.shared else _level_of(lists.prices, axis, low)
                sums[axis, level, FLAT] += mass * on_clears[at]
                sums[axis, level, BEND] += mass * doubt
                _take_low(sums, axis, high, high_level, low, low_level, weight * on_lows[at], mass * doubt)
                blend += on_clears[at] * clears[at] - on_lows[at] * lows[at]
            lead += mass * (blend - min(least, units))
            size, additions = size + (units + 4) * count * weight * high, additions + 3
    return constant, lead, size, additions
