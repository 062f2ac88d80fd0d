"""The kernels that put a linear function above the revenue of each stretch. docs/reserves.md gives the mathematics.

A stretch lies between a row and the next. Its *members* are the rows above it. For a member, `clears` is the chance
that its bid clears, and `lows` the mean chance that its reserve is at most x, for x in the stretch.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.reserves.blocks import FLAT, SLOPE, Lists, Rows

BEND = 2
"""A third entry of `sums`, and no part of the function: how fast the function changes with the chance of that level."""
CHANCE, PRICE = 0, 1
"""`mix[axis, level]` holds the chance that the option is below that level, and the sum of chance × price there."""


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
def _blend_one(
    clearing: float, lows: Floats, count: int, softness: float, on_lows: Floats
) -> tuple[float, float, float]:
    """Blend the pieces for one unit: 1, `clearing` less any one of `lows`, and `clearing` less half of them all.

    If two bids each clear with chance 0.6 and their `lows` are 0.5 and 0.1, the pieces are 1, 0.7 and 1.1. The second
    is least, and any within `softness` of it join the blend. `on_lows` gets the share of each of `lows` in the blend.
    Returns the share of the piece 1, the least piece, and the share of the blend that the least does not have.
    """
    all_low = most_low = 0.0
    for at in range(count):
        all_low, most_low = all_low + lows[at], max(most_low, lows[at])
    least = clearing - max(most_low, all_low / 2)
    if least >= 1 + softness:
        return 1.0, least, 0.0
    cutoff = min(least, 1.0) + softness
    of_one = max(0.0, cutoff - 1)
    of_half = max(0.0, cutoff - clearing + all_low / 2) if count > 2 else 0.0
    total = of_one + of_half
    for at in range(count):
        on_lows[at] = max(0.0, cutoff - clearing + lows[at])
        total += on_lows[at]
    scale = 1 / total
    for at in range(count):
        on_lows[at] = scale * (on_lows[at] + of_half / 2)
    return scale * of_one, least, max(0.0, 1 - scale * softness)


@Kernel
def add_one_unit(
    kept: Rows, lists: Lists, most: int, mix: Floats, softness: float, sums: Floats
) -> tuple[float, float, float, int]:
    """Add to `sums` a blend of the pieces that are least at `mix`, for each stretch under 2 to `most` bids.

    Returns the constant, the blend's lead over the least pieces at `mix`, the size of all that was added, and the
    most additions to one sum.
    """
    starts, weights, axes, amounts, places = kept
    member, levels = np.empty(most, np.uint64), lists.levels
    alone, lows, on_lows = np.empty(most), np.empty(most), np.empty(most)
    constant, lead, size, additions = 0.0, 0.0, 0.0, len(weights)
    for auction in range(len(weights)):
        first, floor_row, weight = starts[auction], starts[auction + 1] - 1, weights[auction]
        member[0], alone[0], count = first, 1.0, 1
        clearing = mix[axes[first], levels[axes[first], places[first]], CHANCE]
        size += weight * amounts[first + 1]
        for row in range(first + 1, floor_row):
            at, high, low = 0, amounts[row], amounts[row + 1]
            while at < count and axes[member[at]] != axes[row]:
                at += 1
            alone[at] = at == count  # with a second bid above x, a name never pays less than x
            if at == count:
                member[at], count = row, count + 1
                clearing += mix[axes[row], levels[axes[row], places[row]], CHANCE]
            if high <= low:
                continue
            for at in range(count):
                axis = axes[member[at]]
                high_level, low_level = levels[axis, places[row]], levels[axis, places[row + 1]]
                lows[at] = alone[at] * _mean_low(mix, axis, high, high_level, low, low_level)
            of_one, least, doubt = _blend_one(clearing, lows, count, softness, on_lows)
            if least >= 1 + softness:  # and so it is for every lower stretch
                constant += weight * (high - amounts[floor_row])
                break
            mass, blend = weight * (high - low), of_one + (1 - of_one) * clearing
            for at in range(count):
                axis = axes[member[at]]
                level, on_low = levels[axis, places[member[at]]], weight * alone[at] * on_lows[at]
                high_level, low_level = levels[axis, places[row]], levels[axis, places[row + 1]]
                sums[axis, level, FLAT] += mass * (1 - of_one)
                sums[axis, level, BEND] += mass * doubt
                _take_low(sums, axis, high, high_level, low, low_level, on_low, mass * doubt)
                blend -= on_lows[at] * lows[at]
            constant, lead = constant + mass * of_one, lead + mass * (blend - min(least, 1.0))
            size, additions = size + (3 * count + 4) * weight * high, additions + 3
    return constant, lead, size, additions


@Kernel
def _blend_many(
    clears: Floats, lows: Floats, count: int, units: int, softness: float, on_clears: Floats, on_lows: Floats
) -> tuple[float, float, float]:
    """Blend the pieces for a stretch whose members are sorted, the likeliest to clear first.

    Piece j counts the first j members only if their reserves are above x, and gives each other one that clears
    units / (units + 1 - j). Piece 0 takes 1 / (units + 1) from each member whose reserve is not above x.
    Returns the share of the piece `units`, and the rest as `_blend_one` does. `on_clears` gets the shares of `clears`.
    """
    clearing = all_low = 0.0
    for at in range(count):
        clearing, all_low = clearing + clears[at], all_low + lows[at]
    pieces, ahead, behind = on_lows, 0.0, clearing  # each piece is read before its entry is overwritten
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
    kept: Rows, lists: Lists, most: int, units: int, mix: Floats, softness: float, sums: Floats
) -> tuple[float, float, float, int]:
    """As `add_one_unit`, for each stretch under more bids than units."""
    starts, weights, axes, amounts, places = kept
    levels = lists.levels
    member, clears, lows = np.empty(most, np.int64), np.empty(most), np.empty(most)
    on_clears, on_lows = np.empty(most), np.empty(most)
    constant, lead, size, additions = 0.0, 0.0, 0.0, len(weights)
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
                high_level, low_level = levels[axis, places[row]], levels[axis, places[row + 1]]
                clear = mix[axis, levels[axis, places[own]], CHANCE]
                is_low = _mean_low(mix, axis, high, high_level, low, low_level)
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
                axis = axes[member[at]]
                level = levels[axis, places[member[at]]]
                high_level, low_level = levels[axis, places[row]], levels[axis, places[row + 1]]
                sums[axis, level, FLAT] += mass * on_clears[at]
                sums[axis, level, BEND] += mass * doubt
                _take_low(sums, axis, high, high_level, low, low_level, weight * on_lows[at], mass * doubt)
                blend += on_clears[at] * clears[at] - on_lows[at] * lows[at]
            lead += mass * (blend - min(least, units))
            size, additions = size + (units + 4) * count * weight * high, additions + 3
    return constant, lead, size, additions
