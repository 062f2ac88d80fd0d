"""Two lists of undominated states, grown one bidder at a time from the two ends of an order, and pruned by bounds.

A state is the weight and profit of a choice for the bidders that its list has decided. It is dominated if another is
no heavier and earns no less. Its bound fills the rest of the capacity along the other bidders' concave hulls. Once
the lists have decided everyone between them, each state of one is paired with the best that fits from the other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Bools, Ints
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.allocation.items import Items

Trail = NDArray[np.int32]
WEIGHT, PROFIT, CHAIN, OPTION = range(4)
"""The columns of a list. A state's options are a chain in the trail, and one more unless `OPTION` is -1."""
LINK_OPTION, LINK_NEXT = range(2)
"""The columns of a trail: an option, and the row where its chain goes on."""
PLACE, FILLED, GAINED = range(3)
"""A cursor: a place among the segments, and the length and gain of the undecided ones before it."""


class Side(NamedTuple):
    states: Ints
    """Rising in both weight and profit."""
    buffers: tuple[Ints, Ints]
    """The first holds the states, and the second will hold the next ones. Fresh memory is slow."""
    trail: Trail
    """The links of all chains. Row 0 ends every chain."""
    rows_used: int
    decided: Bools
    cursor: Ints

    @classmethod
    def empty(cls, bidders: int) -> "Side":
        states, trail = np.array([[0, 0, 0, -1]], np.int64), np.zeros((64, 2), np.int32)
        return cls(states, (states, states.copy()), trail, 1, np.zeros(bidders, np.bool_), np.zeros(3, np.int64))

    @property
    def bytes_held(self) -> int:
        return self.trail.nbytes + self.buffers[0].nbytes + self.buffers[1].nbytes


class Best(NamedTuple):
    """Written in place."""

    shares: Ints
    profit: Ints
    """One number: the profit to beat, which `shares` earn once it has been beaten."""
    dropped: Ints
    """One number: the highest bound of a state that was dropped only because its list was full."""


@Kernel
def advance(
    items: Items, order: Ints, front: Side, back: Side, best: Best, width: int, work: int
) -> tuple[Ints, Side, Side]:
    """Decide bidders until about `work` states are handled. Return the bidders left, and the lists."""
    done = 0
    one_list = items.segments.divisible.any()  # paired states would leave those segments out
    while len(order) and done < work:
        if len(back.states) < len(front.states) and not one_list:
            back, order = _with_bidder(items, back, order[-1], best, width), order[:-1]
        else:
            front, order = _with_bidder(items, front, order[0], best, width), order[1:]
        if len(front.states) == 0 or len(back.states) == 0:
            return order[:0], front, back
        done += len(front.states) + len(back.states)
    if len(order) == 0:
        _pair_up(items, front, back, best)
    return order, front, back


@Kernel
def _with_bidder(items: Items, side: Side, bidder: int, best: Best, width: int) -> Side:
    """The list once it has decided this bidder too. His segments no longer count towards its bounds."""
    options, segments, states = items.options, items.segments, side.states
    side.decided[bidder] = True
    for segment in range(side.cursor[PLACE]):
        if segments.bidder[segment] == bidder:
            side.cursor[FILLED] -= segments.length[segment]
            side.cursor[GAINED] -= segments.gain[segment]
    last, buffer = options.first[bidder + 1] - 1, side.buffers[1]
    for option in range(options.first[bidder], last + 1):
        needed = len(states) + len(side.states)
        if option > options.first[bidder] or len(buffer) < needed:
            buffer = np.empty((needed + needed // 4, 4), np.int64)
        weight, profit = options.weight[option], options.profit[option]
        states = _merged(states, side.states, option, weight, profit, items.capacity, buffer)
        if option == last or len(states) > 2 * width:
            states = _promising(items, side, states, best, width)
    return _recorded(side, states, buffer)


@Kernel
def _merged(kept: Ints, before: Ints, option: int, weight: int, profit: int, capacity: int, merged: Ints) -> Ints:
    """The undominated ones of `kept`, and of `before` with the option added.

    From (0, 0) and (3, 5), an option (2, 6) leaves (0, 0), (2, 6) and (5, 11): it dominates (3, 5).
    """
    fitting = len(before)
    while fitting and before[fitting - 1, WEIGHT] + weight > capacity:
        fitting -= 1
    size, old, new, highest = 0, 0, 0, -1
    while old < len(kept) or new < fitting:
        if new == fitting or (old < len(kept) and kept[old, WEIGHT] <= before[new, WEIGHT] + weight):
            state = kept[old, WEIGHT], kept[old, PROFIT], kept[old, CHAIN], kept[old, OPTION]
            old += 1
        else:
            state = before[new, WEIGHT] + weight, before[new, PROFIT] + profit, before[new, CHAIN], option
            new += 1
        if state[PROFIT] > highest:
            if size and merged[size - 1, WEIGHT] == state[WEIGHT]:
                size -= 1
            merged[size, WEIGHT], merged[size, PROFIT], merged[size, CHAIN], merged[size, OPTION] = state
            size, highest = size + 1, state[PROFIT]
    return merged[:size]


@Kernel
def _promising(items: Items, side: Side, states: Ints, best: Best, width: int) -> Ints:
    """The states that might beat the best profit, or the `width` of them with the highest bounds."""
    bounds = _bounds(items, side, states, best)
    needed, size = best.profit[0] + items.least_gain, 0
    cutoff, places_at_cutoff = _cutoff(bounds, needed, width)
    for state, bound in enumerate(bounds):
        if bound > cutoff or (bound == cutoff and places_at_cutoff > 0):
            places_at_cutoff -= bound == cutoff
            for column in range(4):
                states[size, column] = states[state, column]
            size += 1
        elif bound >= needed:
            best.dropped[0] = max(best.dropped[0], bound)
    return states[:size]


@Kernel
def _cutoff(bounds: Ints, needed: int, width: int) -> tuple[int, int]:
    """A bound of at least `needed` that at most `width` lie above, found by halving; and the places left over."""
    low, high, cutoff = needed, needed, needed
    for bound in bounds:
        high = max(high, bound)
    while True:
        above = 0
        for bound in bounds:
            above += bound > cutoff
        if above > width:
            low = cutoff + 1
        elif cutoff == low or 8 * above >= 7 * width:
            return cutoff, width - above
        else:
            high = cutoff
        cutoff = low + (high - low) // 2


@Kernel
def _bounds(items: Items, side: Side, states: Ints, best: Best) -> Ints:
    """Each state's profit with the undecided segments, steepest first, and a part of the first that does not fit.

    Without that part, or with it if it is divisible, this is an allocation, which may become the best.
    A state that earns 10 with room for 5, before segments of (3, 6) and (4, 4), is bounded by 18 and completed to 16.
    """
    bidder, length, gain, slope, divisible = items.segments
    place, filled, gained, decided = side.cursor[PLACE], side.cursor[FILLED], side.cursor[GAINED], side.decided
    bounds, leader, highest = np.empty(len(states), np.int64), -1, best.profit[0]
    for state in range(len(states)):
        room = items.capacity - states[state, WEIGHT]
        while filled > room:
            place -= 1
            if not decided[bidder[place]]:
                filled, gained = filled - length[place], gained - gain[place]
        while place < len(bidder) and (decided[bidder[place]] or filled + length[place] <= room):
            if not decided[bidder[place]]:
                filled, gained = filled + length[place], gained + gain[place]
            place += 1
        earned, part = states[state, PROFIT] + gained, slope[place] * (room - filled) if place < len(bidder) else 0.0
        bounds[state] = earned + int(part + items.slack)
        if part and divisible[place]:
            earned += int(part)
        if earned > highest:
            leader, highest = state, earned
    side.cursor[PLACE], side.cursor[FILLED], side.cursor[GAINED] = place, filled, gained
    if leader >= 0:
        best.profit[0], best.shares[:] = highest, 0
        _hand_out(items, side.trail, states[leader], best.shares)
        _fill(items, decided, items.capacity - states[leader, WEIGHT], best.shares)
    return bounds


@Kernel
def _fill(items: Items, decided: Bools, room: int, shares: Ints) -> None:
    """Give the room to the undecided bidders' segments, steepest first, up to the first that does not fit."""
    for segment, bidder in enumerate(items.segments.bidder):
        if not decided[bidder]:
            if items.segments.length[segment] > room:
                shares[bidder] += room * items.segments.divisible[segment]
                return
            shares[bidder] += items.segments.length[segment]
            room -= items.segments.length[segment]


@Kernel
def _hand_out(items: Items, trail: Trail, state: Ints, shares: Ints) -> None:
    """Give each option in the state's chain to its bidder."""
    option, row = state[OPTION], state[CHAIN]
    while option >= 0 or row:
        if option >= 0:
            shares[items.options.bidder[option]] = items.options.weight[option]
        option, row = trail[row, LINK_OPTION] if row else -1, trail[row, LINK_NEXT]


@Kernel
def _pair_up(items: Items, front: Side, back: Side, best: Best) -> None:
    """Join each state of the front to the heaviest of the back that fits, which is also the richest.

    With a capacity of 7, the state (3, 5) takes (4, 6) from among (0, 0), (4, 6) and (5, 9), and earns 11.
    """
    partner = len(back.states) - 1
    for state in range(len(front.states)):
        while partner >= 0 and front.states[state, WEIGHT] + back.states[partner, WEIGHT] > items.capacity:
            partner -= 1
        earned = front.states[state, PROFIT] + back.states[partner, PROFIT]
        if partner >= 0 and earned > best.profit[0]:
            best.profit[0], best.shares[:] = earned, 0
            _hand_out(items, front.trail, front.states[state], best.shares)
            _hand_out(items, back.trail, back.states[partner], best.shares)


@Kernel
def _recorded(side: Side, states: Ints, buffer: Ints) -> Side:
    """The side with these states, their newest options moved into the trail."""
    trail, used = side.trail, side.rows_used
    if used + len(states) > len(trail):
        trail, used = _compacted(trail, used, states)
    for state in range(len(states)):
        if states[state, OPTION] >= 0:
            trail[used, LINK_OPTION], trail[used, LINK_NEXT] = states[state, OPTION], states[state, CHAIN]
            states[state, CHAIN], states[state, OPTION], used = used, -1, used + 1
    return Side(states, (buffer, side.buffers[0]), trail, used, side.decided, side.cursor)


@Kernel
def _compacted(trail: Trail, used: int, states: Ints) -> tuple[Trail, int]:
    """A trail with room to spare, holding only the rows that these states lead to. Their chains are renumbered."""
    moved_to, count = np.zeros(used, np.int32), 1
    for state in range(len(states)):
        moved_to[states[state, CHAIN]] = 1
    for row in range(used - 1, 0, -1):
        moved_to[trail[row, LINK_NEXT]] |= moved_to[row]
        count += moved_to[row]
    kept, count = np.empty((2 * (count + len(states)), 2), np.int32), 1
    moved_to[0], kept[0, LINK_OPTION], kept[0, LINK_NEXT] = 0, 0, 0
    for row in range(1, used):
        if moved_to[row]:
            kept[count, LINK_OPTION] = trail[row, LINK_OPTION]
            kept[count, LINK_NEXT] = moved_to[trail[row, LINK_NEXT]]
            moved_to[row], count = count, count + 1
    for state in range(len(states)):
        states[state, CHAIN] = moved_to[states[state, CHAIN]]
    return kept, count
