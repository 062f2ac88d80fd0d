"""Reserves: one term for each stretch of money, counting the winners who pay more than that.

docs/reserves.md gives the mathematics.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, add_up, expand_ranges, offsets
from gftpl_mip.formulations.modelling.builder import ONE, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.problems.reserves.stretches import Members, Stretches
from gftpl_mip.processes.deadline import checkpoint

AtMost: TypeAlias = Callable[[Ints, Ints], Ints]
_SHALLOW = 4  # among more bids than this, two nearly always clear


@formulation(Reserves)
def strong(problem: Reserves, history: History[Auction], scope: Scope) -> Program:
    builder = ModelBuilder()
    ladders = Ladders.for_prices(builder, problem, scope.box, "reserve")
    stretches = Stretches.of(problem, ladders.box, problem.units, problem.bids(history), history.weights)
    add_revenue(builder, ladders.at_most, stretches, integral=scope.integral)
    return Program.on_ladders(problem, builder.build("branch"), ladders)


def add_revenue(builder: ModelBuilder, at_most: AtMost, stretches: Stretches, *, integral: bool) -> None:
    """Add the stretches' revenue to the objective. `at_most(axis, rung)` gives the ladders' columns."""
    require_room(stretches.sizes.sum() * (len(stretches.problem.all_prices) ** 0.5 if integral else 1))
    stretches = stretches.cut_at_prices() if integral else stretches
    members = stretches.members()
    checkpoint()
    contested = np.bincount(members.stretch, minlength=len(stretches.low)) > stretches.units
    builder.add_objective(ONE, stretches.constant)
    _add_uncontested(builder, at_most, stretches, members, ~contested[members.stretch])
    terms = _merge(at_most, stretches, members, contested[members.stretch], integral)
    if stretches.units == 1:
        _add_one_unit(builder, terms)
    else:
        _add_many_units(builder, terms, stretches.units)


class _Terms(NamedTuple):
    """Contested stretches, with equal ones merged. A bid here is one of those above one term."""

    mass: Floats
    term_of_bid: Ints
    clears: Ints
    """The column that says that the bid clears."""
    low: tuple[Ints, Ints, Floats]
    """(bid, column, share): the share of the term's mass on which the bid's reserve is at most x."""
    integral: bool

    def columns(self, builder: ModelBuilder, name: str, count: int, upper: float = 1.0) -> Ints:
        return builder.add_columns(name, count, upper=upper, kind="implied" if self.integral else "continuous")


def _add_uncontested(
    builder: ModelBuilder, at_most: AtMost, stretches: Stretches, members: Members, chosen: Bools
) -> None:
    """With a unit for every bid, each one that clears pays more than x unless its reserve is at most x."""
    builder.add_objective(at_most(members.axis[chosen], members.cell[chosen]), stretches.mass[members.stretch[chosen]])
    member, rung, length = stretches.overlaps(members, chosen & ~members.has_second_bid)
    builder.add_objective(at_most(members.axis[member], rung), -length * stretches.weight[members.stretch[member]])


def _merge(at_most: AtMost, stretches: Stretches, members: Members, chosen: Bools, integral: bool) -> _Terms:
    """Stretches whose bids clear on the same rungs become one term, with the average of their lows."""
    sure = members.cell == box_ends(stretches.box)[1][members.axis]
    can_pay_less = chosen & ~members.has_second_bid
    if stretches.units == 1:  # beside a bid that always clears, no other is ever alone
        can_pay_less &= np.bincount(members.stretch[sure], minlength=len(stretches.low))[members.stretch] == sure
    code = (members.axis * max(stretches.problem.shape, default=0) + members.cell) * 2 + members.has_second_bid
    apart = stretches.problem.all_prices.searchsorted(stretches.low, "right") * integral
    bid_of, term_of_bid = _merged_bids(members.stretch, code, chosen, apart)
    example = np.zeros(len(term_of_bid), dtype=np.int64)
    example[bid_of[chosen]] = np.flatnonzero(chosen)
    bid_mass = add_up(bid_of[chosen], stretches.mass[members.stretch[chosen]], len(example))
    member, rung, length = stretches.overlaps(members, can_pay_less)
    checkpoint()
    share = length * stretches.weight[members.stretch[member]] / bid_mass[bid_of[member]]
    low = (bid_of[member], at_most(members.axis[member], rung), share)
    mass = bid_mass[np.diff(term_of_bid, prepend=-1) > 0]
    return _Terms(mass, term_of_bid, at_most(members.axis[example], members.cell[example]), low, integral)


def _merged_bids(stretch: Ints, code: Ints, chosen: Bools, apart: Ints) -> tuple[Ints, Ints]:
    """Each chosen member's merged bid, and each bid's term. Stretches with the same codes share a term."""
    bid_of, sizes = np.full(len(stretch), -1), np.zeros(0, dtype=np.int64)
    which = np.flatnonzero(chosen)
    for size, places in grouped(np.bincount(stretch[which])[stretch[which]]).items():
        checkpoint()
        rows = which[places].reshape(-1, size)
        rows = np.take_along_axis(rows, np.argsort(code[rows], axis=1), axis=1)
        distinct, term = np.unique(
            np.column_stack([code[rows], apart[stretch[rows[:, 0]]]]), axis=0, return_inverse=True
        )
        bid_of[rows] = sizes.sum() + term.reshape(-1, 1) * size + np.arange(size)
        sizes = np.append(sizes, np.full(len(distinct), size))
    return bid_of, np.repeat(np.arange(len(sizes)), sizes)


def _add_one_unit(builder: ModelBuilder, terms: _Terms) -> None:
    """exceeds ≤ 1, and exceeds ≤ (bids that clear) - (this bid's reserve is at most x) for each bid."""
    count, (bid, low, share) = len(terms.mass), terms.low
    sizes = np.bincount(terms.term_of_bid, minlength=count)
    first = offsets(sizes)[:-1]
    has_row = np.bincount(bid, minlength=len(terms.clears)) > 0
    never_low = np.bincount(terms.term_of_bid[has_row], minlength=count) == 0
    certain = never_low & (np.bincount(terms.term_of_bid[terms.clears == ONE], minlength=count) > 0)
    has_row[first[never_low & ~certain]] = True
    exceeds = np.full(count, ONE)
    exceeds[~certain] = terms.columns(builder, "revenue_exceeds", int((~certain).sum()))
    builder.add_objective(exceeds, terms.mass)
    term = terms.term_of_bid[has_row]
    require_room(sizes[term].sum())
    row, others = expand_ranges(first[term], sizes[term])
    entries = [
        (np.arange(len(term)), exceeds[term], 1.0),
        (row, terms.clears[others], -1.0),
        (offsets(has_row)[bid], low, share),
    ]
    builder.add_sparse_rows("two_clear_or_reserve_is_high", len(term), entries, upper=0, lazy=sizes[term] > _SHALLOW)


def _add_many_units(builder: ModelBuilder, terms: _Terms, units: int) -> None:
    """All units pay more than x if more bids than units clear; otherwise those with a reserve above x do."""
    count, term, (bid, low, share) = len(terms.mass), terms.term_of_bid, terms.low
    crowded, each = terms.columns(builder, "more_clear_than_units", count), np.arange(count)
    counted = terms.columns(builder, "counts_towards_crowd", len(term))
    high = terms.columns(builder, "reserves_above", count, upper=units)
    builder.add_objective([crowded, high], [units * terms.mass, terms.mass])
    builder.add_rows("counts_only_if_clear", [(1, counted), (-1, terms.clears)], upper=0)
    builder.add_rows("counts_only_if_crowded", [(1, counted), (-1, crowded[term])], upper=0)
    builder.add_sparse_rows("crowd_is_large", count, [(each, crowded, units + 1), (term, counted, -1)], upper=0)
    builder.add_rows("one_case_or_other", [(1, high), (units, crowded)], upper=units)
    uncleared = [(each, high, 1.0), (term, terms.clears, -1.0)]
    builder.add_sparse_rows("high_reserves", count, [*uncleared, (term[bid], low, share)], upper=0)
    builder.add_sparse_rows("outside_the_crowd", count, [*uncleared, (term, counted, 1.0)], upper=0)
