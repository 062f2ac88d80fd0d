"""The user's rounds, joined on the decisions. Equal recourses stand once, with their weights added up."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints, expand_ranges
from gftpl_mip.core.grid import Box, box_ends
from gftpl_mip.core.history import History
from gftpl_mip.formulations.shared.builder import ONE, ModelBuilder, require_room
from gftpl_mip.formulations.shared.ladders import Ladders
from gftpl_mip.formulations.shared.program import Program, Scope, fit_solvers, formulation, in_one_range
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.joined import join
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.rules import Plan


@formulation(ModelProblem)
def strong(problem: ModelProblem, history: History[Any], scope: Scope) -> Program:
    totals, builder, box = problem.totals(history), ModelBuilder(), scope.box or problem.box
    weights = ({problem.standing: 0.0} if problem.standing else {}) | totals.recourses
    require_room(sum(recourse.linear.matrix.nnz for recourse in weights))
    _add_rounds(builder, problem, totals.gains, weights, box)
    builder.add_objective(ONE, totals.constant)
    _add_bonuses(builder, problem, totals.bonuses)
    ladders = _add_ladders(builder, problem, box) if problem.laddered and not scope.complete else None
    model, lowest = builder.build(), problem.decisions.lower

    def decode(values: Floats) -> Plan:
        choice = np.array(ladders.read(values)) if ladders else values[: len(box)] - lowest
        return _allowed_near(problem, choice)

    def start(action: Plan) -> Floats:
        choice = problem.encode(action)
        values = ladders.start(choice, len(model.objective)) if ladders else np.full(len(model.objective), np.nan)
        values[: len(box)] = lowest + choice
        return values

    return Program(model, decode, start, ladders, fits_solvers=_fits_solvers(problem, weights))


def _add_rounds(
    builder: ModelBuilder, problem: ModelProblem, gains: Floats, weights: Mapping[Recourse, float], box: Box
) -> None:
    """The decisions are the first columns."""
    decisions, joined = problem.decisions, join(problem.decisions, gains, weights)
    lower, upper = joined.lower.copy(), joined.upper.copy()
    lower[: len(box)], upper[: len(box)] = decisions.lower + box_ends(box)
    column_names = partial(_numbered, list(decisions.names), [recourse.names for recourse in weights])
    columns = builder.add_mixed_columns(column_names, lower, upper, joined.integer)
    builder.add_objective(columns, joined.objective)
    entries = joined.matrix.tocoo()
    builder.add_sparse_rows(
        partial(_numbered, decisions.rule_names, [recourse.row_names for recourse in weights]),
        len(joined.row_lower),
        [(entries.row, entries.col, entries.data)],
        lower=joined.row_lower,
        upper=joined.row_upper,
    )


def _numbered(shared: list[str], of_rounds: list[list[str]]) -> Iterator[str]:
    yield from shared
    for number, names in enumerate(of_rounds, 1):
        yield from (f"{name}_case_{number}" for name in names) if len(of_rounds) > 1 else names


def _add_bonuses(builder: ModelBuilder, problem: ModelProblem, bonuses: Floats) -> None:
    """Digits come from halving, which keeps coefficients small: 13 = 2·6 + 1, 6 = 2·3 + 0 and 3 = 2·1 + 1."""
    bits, lowest = problem.bits, problem.decisions.lower
    for axis in np.unique(bits.axes[bonuses != 0]).tolist():
        own, name = bonuses[bits.axes == axis], problem.names[axis]
        if len(own) == 1:
            builder.add_objective([axis, ONE], [own[0], -own[0] * lowest[axis]])
            continue
        tops = (problem.shape[axis] - 1) >> np.arange(1, len(own))
        halves = builder.add_columns(f"{name}_halved", len(tops), upper=tops, kind="integer")
        digits = builder.add_columns(f"{name}_digit", len(tops), kind="integer")
        offsets = np.append(lowest[axis], np.zeros(len(tops) - 1))
        terms = [(1, np.append(axis, halves[:-1])), (-2, halves), (-1, digits)]
        builder.add_rows(f"{name}_halves", terms, lower=offsets, upper=offsets)
        builder.add_objective(np.append(digits, halves[-1]), own)


def _add_ladders(builder: ModelBuilder, problem: ModelProblem, box: Box) -> Ladders:
    """With them, one row can rule out a shortlist. A decision is its highest value less the rungs that are 1."""
    lowest, axes = problem.decisions.lower, np.arange(len(box))
    ladders = Ladders(builder, box, lambda axis, rung: f"{problem.names[axis]}_at_most_{lowest[axis] + rung}")
    axis_of_rung, _ = expand_ranges(ladders.lowest, ladders.highest - ladders.lowest)
    entries, highest = [(axes, axes, 1), (axis_of_rung, ladders.columns, 1)], lowest + ladders.highest
    builder.add_sparse_rows("decision_is", len(axes), entries, lower=highest, upper=highest)
    return ladders


def _allowed_near(problem: ModelProblem, choice: Floats | Ints) -> Plan:
    """Rounded to the nearest, else down, else up. If none of these is allowed, the default."""
    rounded = np.array([np.round(choice), np.floor(choice + 1e-6), np.ceil(choice - 1e-6)], dtype=np.int64)
    for tried in np.clip(rounded, *box_ends(problem.box)):
        if problem.allowed(tried[None])[0]:
            return problem.decode(tried.tolist())
    return problem.default_action()


def _fits_solvers(problem: ModelProblem, weights: Mapping[Recourse, float]) -> bool:
    """Rules must hold exactly, so their common step counts too. In a recourse, a huge big-M is the danger."""
    rules = problem.decisions.rules.matrix
    if not all(map(fit_solvers, np.split(np.abs(rules.data), rules.indptr[1:-1]))):
        return False
    return all(in_one_range(np.array([1.0, np.abs(one.linear.matrix.data).max(initial=1.0)])) for one in weights)
