"""A cheap, true bound on a history of a model, from one linear program in the decisions alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, add_up
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.problems.model.bonus import Bits
from gftpl_mip.problems.model.decisions import Decisions
from gftpl_mip.problems.model.duals import Cut, Prices, cut_from, reduced_gains
from gftpl_mip.problems.model.joined import columns_in_join, join
from gftpl_mip.problems.model.pieces import Piece
from gftpl_mip.problems.model.refining import relaxation, relaxation_in_time
from gftpl_mip.problems.model.together import MOST_AT_ONCE, batches, size_of
from gftpl_mip.problems.model.totals import Totals
from gftpl_mip.processes.deadline import Deadline


class Relaxed(NamedTuple):
    bound: float
    values: Floats
    """The decisions at the relaxation's optimum."""
    reduced_gains: Floats
    """What a unit more of each decision earns, once it has paid for the rules that it uses up."""
    is_endless: bool = False
    """The relaxation is proven to be unbounded."""


def relax(decisions: Decisions, bits: Bits, totals: Totals) -> Relaxed:
    with Deadline().enforced():  # the bound is what remains when time is up
        if not decisions.are_bounded:
            return _by_joining(decisions, totals)
        above = _linear_bound(decisions, bits, totals)
        model = replace(decisions.rules, objective=above.slope)
        values, prices = np.where(above.slope > 0, model.upper, model.lower), Prices.none(len(model.row_lower))
        if len(model.row_lower) and (found := relaxation(model)).status == "optimal":
            values, prices = found.values, found.prices
    bound = above.constant + cut_from(model, prices).constant
    reach = np.maximum(-model.lower, model.upper)
    error = summing_error(totals.size + abs(above.constant) + np.abs(above.slope) @ reach, len(totals.pieces))
    return Relaxed(bound + error, values, reduced_gains(model, prices.layers))


def _by_joining(decisions: Decisions, totals: Totals) -> Relaxed:
    """A cut that is a little too steep bounds nothing where a decision can go on for ever."""
    found, nothing = relaxation_in_time(join(decisions, totals.gains, totals.pieces)), np.zeros(len(totals.gains))
    if found.status != "optimal":
        return Relaxed(math.inf, nothing, nothing, is_endless=found.status == "unbounded")
    terms = [totals.constant, found.earned, found.doubt, np.maximum(totals.bonuses, 0).sum()]
    size = totals.size + np.abs(totals.gains) @ np.abs(found.values[: len(nothing)]) + abs(found.earned)
    return Relaxed(math.fsum(terms) + summing_error(size, len(totals.pieces)), found.values[: len(nothing)], nothing)


def _linear_bound(decisions: Decisions, bits: Bits, totals: Totals) -> Cut:
    """A decision with two values is its own digit. The other digits are taken to earn whatever they can."""
    is_binary = bits.counts[bits.axes] == 1
    of_binaries = add_up(bits.axes[is_binary], totals.bonuses[is_binary], len(totals.gains))
    constants: list[Any] = [
        totals.constant,
        -of_binaries @ decisions.origin,
        np.maximum(totals.bonuses[~is_binary], 0).sum(),
    ]
    slope = totals.gains + of_binaries
    for (piece, weight), cut in zip(totals.pieces.items(), first_cuts(decisions, totals), strict=True):
        constants.append(weight * cut.constant)
        slope[list(piece.linked)] += weight * cut.slope
    return Cut(math.fsum(constants), slope)


def first_cuts(decisions: Decisions, totals: Totals) -> list[Cut]:
    """For each piece, a bound on its value everywhere. It is made once, and is closest near the actions that pay."""
    if new := [piece for piece in totals.pieces if piece.recourse.first_cut is None]:
        on_each = _weight_on_each(totals.pieces, len(totals.gains))
        sizes = [size_of(one.linear) if one.is_small else MOST_AT_ONCE for one, _ in new]
        for batch in batches(sizes):
            # The batch stands for all pieces, so each decision's gains shrink as the weight that depends on it does.
            in_batch = _weight_on_each(dict.fromkeys(new[batch], 1.0), len(on_each))
            shares = np.full(len(on_each), max(1, in_batch.max()) / totals.weight)
            _make_cuts(decisions, totals.gains * np.divide(in_batch, on_each, shares, where=in_batch > 0), new[batch])
    return [cut for recourse, _ in totals.pieces if (cut := recourse.first_cut)]


def _weight_on_each(weights: Mapping[Piece, float], count: int) -> Floats:
    axes = np.array([axis for piece in weights for axis in piece.linked], dtype=np.int64)
    return add_up(axes, np.array([weight for piece, weight in weights.items() for _ in piece.linked]), count)


def _make_cuts(decisions: Decisions, gains: Floats, pieces: Sequence[Piece]) -> None:
    """From the prices of the pieces joined."""
    model = join(decisions, gains, dict.fromkeys(pieces, 1.0))
    found, first = relaxation(model), len(decisions.rule_names)
    prices = found.prices if found.status == "optimal" else Prices.none(len(model.row_lower))
    for (recourse, _), columns in zip(pieces, columns_in_join(len(gains), pieces), strict=True):
        rows = slice(first, first + len(recourse.row_names))
        recourse.first_cut, first = cut_from(recourse.linear, prices.of(rows, columns), recourse.count), rows.stop
