"""A cheap, true bound on a history of a model, from one linear program in the decisions alone."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, add_up
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.problems.model.bonus import Bits
from gftpl_mip.problems.model.decisions import Decisions
from gftpl_mip.problems.model.duals import Cut, Prices, cut_from, reduced_gains
from gftpl_mip.problems.model.refining import relaxation
from gftpl_mip.problems.model.totals import Totals
from gftpl_mip.processes.deadline import Deadline


class Relaxed(NamedTuple):
    bound: float
    values: Floats
    """The decisions at the relaxation's optimum."""
    reduced_gains: Floats
    """What a unit more of each decision earns, once it has paid for the rules that it uses up."""


def relax(decisions: Decisions, bits: Bits, totals: Totals) -> Relaxed:
    with Deadline().enforced():  # the bound is what remains when time is up
        above = _linear_bound(decisions, bits, totals)
        model = replace(decisions.rules, objective=above.slope)
        values, prices = np.where(above.slope > 0, model.upper, model.lower), Prices.none(len(model.row_lower))
        if len(model.row_lower) and (found := relaxation(model)).status == "optimal":
            values, prices = found.values, found.prices
    bound = above.constant + cut_from(model, prices).constant
    reach = np.maximum(-model.lower, model.upper)
    error = summing_error(totals.size + abs(above.constant) + np.abs(above.slope) @ reach, len(totals.recourses))
    return Relaxed(bound + error, values, reduced_gains(model, prices.layers))


def _linear_bound(decisions: Decisions, bits: Bits, totals: Totals) -> Cut:
    """A decision with two values is its own digit. The other digits are taken to earn whatever they can."""
    is_binary = bits.counts[bits.axes] == 1
    of_binaries = add_up(bits.axes[is_binary], totals.bonuses[is_binary], len(totals.gains))
    constants: list[Any] = [
        totals.constant,
        -of_binaries @ decisions.lower,
        np.maximum(totals.bonuses[~is_binary], 0).sum(),
    ]
    slope = totals.gains + of_binaries
    for recourse, weight in totals.recourses.items():
        cut = recourse.first_cut(decisions.rules, totals.gains / totals.weight)
        constants.append(weight * cut.constant)
        slope = slope + weight * cut.slope
    return Cut(math.fsum(constants), slope)
