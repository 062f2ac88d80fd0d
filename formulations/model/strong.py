"""The user's rounds, joined on the decisions. Equal pieces of recourse stand once, with their weights added up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Floats, expand_ranges
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.formulations.model.rounding import allowed_near, polished
from gftpl_mip.formulations.modelling.builder import ONE, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, fit_solvers, formulation
from gftpl_mip.game.grid import Box, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.bonus import Pull
from gftpl_mip.problems.model.joined import join
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.rules import Plan
from gftpl_mip.problems.model.scaling import Scaling, capped, heeded, in_sight
from gftpl_mip.problems.model.totals import Totals


@formulation(ModelProblem)
def strong(problem: ModelProblem, history: History[Any], scope: Scope) -> Program:
    return joined_program(problem, problem.totals(history), scope)


def joined_program(problem: ModelProblem, totals: Totals, scope: Scope) -> Program:
    builder, box = ModelBuilder(), scope.box or problem.box
    weights = dict.fromkeys(problem.standing, 0.0) | totals.pieces
    later = [piece.recourse for piece in weights]
    require_room(sum(recourse.linear.matrix.nnz for recourse in later))
    written = join(problem.decisions, totals.gains, weights)
    joined = written if scope.complete else Scaling.for_integers(written, len(box)).applied(written)
    _add_rounds(builder, problem, joined, later, box)
    _add_bonuses(builder, problem, totals.bonuses)
    _add_pulls(builder, problem, totals.pulls)
    ladders = _add_ladders(builder, problem, box) if problem.laddered and not scope.complete else None
    bonuses_alone, lowest = builder.build(tidy=False), problem.decisions.origin
    columns = len(bonuses_alone.objective)

    def decode(values: Floats) -> Plan:
        if not problem.decisions.are_listed:
            return polished(problem, program.model, values)
        choice = np.array(ladders.read(values)) if ladders else values[: len(box)] - lowest
        return allowed_near(problem, choice)

    def start(action: Plan) -> Floats:
        choice = problem.encode(action)
        values = ladders.start(choice, columns) if ladders else np.full(columns, np.nan)
        values[: len(box)] = lowest + choice
        return values

    def program_for(costs: Floats, constant: float) -> Program:
        objective = bonuses_alone.objective + np.pad(costs, (0, columns - len(costs)))
        model = replace(bonuses_alone, objective=objective, constant=bonuses_alone.constant + constant)
        fits = _fits_solvers(problem, written, joined, objective)
        return Program(model, decode, start, ladders, fits_solvers=fits, may_be_loose=bool(weights))

    program = program_for(joined.objective, totals.constant)
    gentle = _capped_penalties(problem, totals, joined) if scope.few_digits else None
    return replace(program_for(*gentle), refine=lambda _: program, may_be_loose=True) if gentle else program


def _add_rounds(builder: ModelBuilder, problem: ModelProblem, joined: Linear, later: list[Recourse], box: Box) -> None:
    """The decisions are the first columns."""
    decisions, lower, upper = problem.decisions, joined.lower.copy(), joined.upper.copy()
    listed = np.flatnonzero(decisions.listed)
    lower[listed], upper[listed] = (decisions.origin + box_ends(box))[:, listed]
    column_names = partial(_numbered, decisions.names, later, "names")
    builder.add_mixed_columns(column_names, lower, upper, joined.integer)
    entries = joined.matrix.tocoo()
    builder.add_sparse_rows(
        partial(_numbered, decisions.rule_names, later, "row_names"),
        len(joined.row_lower),
        [(entries.row, entries.col, entries.data)],
        lower=joined.row_lower,
        upper=joined.row_upper,
    )


def _capped_penalties(problem: ModelProblem, totals: Totals, joined: Linear) -> tuple[Floats, float] | None:
    """The costs and the constant of a relaxation in which a solver can see the small costs, if penalties hide them.

    A decision's gains may add up to nearly nothing by chance, so it counts as no finer than it is in the example.
    """
    count = len(totals.gains)
    sizes = np.append(np.maximum(np.abs(totals.gains), np.abs(problem.example_gains)), joined.objective[count:])
    costs, unpaid = capped(joined, sizes)
    if (costs == joined.objective).all():
        return None
    terms = [totals.constant, *totals.layers[1, : 1 + count], *joined.objective, *-costs]
    return costs, exact.dot(terms, [1, 1, *unpaid[:count], *unpaid, *unpaid])


def _numbered(shared: Sequence[str], later: list[Recourse], field: str) -> Iterator[str]:
    """Each piece has the number after the last that any of its names has had. If no name recurs, none is needed."""
    yield from shared
    last: dict[str, int] = {}
    numbers = []
    for recourse in later:
        names = recourse.names + recourse.row_names
        numbers.append(1 + max(last.get(name, 0) for name in names))
        last |= dict.fromkeys(names, numbers[-1])
    recurs = max(numbers, default=1) > 1
    for number, recourse in zip(numbers, later, strict=True):
        yield from (f"{name}_case_{number}" if recurs else name for name in getattr(recourse, field))


def _add_bonuses(builder: ModelBuilder, problem: ModelProblem, bonuses: Floats) -> None:
    """Digits come from halving, which keeps coefficients small: 13 = 2·6 + 1, 6 = 2·3 + 0 and 3 = 2·1 + 1."""
    bits, lowest = problem.bits, problem.decisions.origin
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


def _add_pulls(builder: ModelBuilder, problem: ModelProblem, pulls: Mapping[Pull, float]) -> None:
    """Each has a column for the distance past its start."""
    axis_of = {name: axis for axis, name in enumerate(problem.names)}
    axes = np.array([axis_of[pull.decision] for pull in pulls], dtype=np.int64)
    starts, widths = np.array([(pull.start, pull.width) for pull in pulls]).reshape(-1, 2).T
    sides, rules = np.sign(widths), problem.decisions.rules
    room = np.abs(np.where(sides > 0, rules.upper[axes], rules.lower[axes]) - starts)
    past = builder.add_columns("past_start", len(pulls), upper=room)
    builder.add_rows("past_start_is", [(1, past), (-sides, axes)], lower=-sides * starts)
    builder.add_objective(past, -np.array(list(pulls.values())) / np.abs(widths))


def _add_ladders(builder: ModelBuilder, problem: ModelProblem, box: Box) -> Ladders:
    """With them, one row can rule out a shortlist. A decision is its highest value less the rungs that are 1."""
    lowest, axes = problem.decisions.origin, np.arange(len(box))
    ladders = Ladders(builder, box, lambda axis, rung: f"{problem.names[axis]}_at_most_{lowest[axis] + rung}")
    axis_of_rung, _ = expand_ranges(ladders.lowest, ladders.highest - ladders.lowest)
    entries, highest = [(axes, axes, 1), (axis_of_rung, ladders.columns, 1)], lowest + ladders.highest
    builder.add_sparse_rows("decision_is", len(axes), entries, lower=highest, upper=highest)
    return ladders


def _fits_solvers(problem: ModelProblem, written: Linear, scaled: Linear, objective: Floats) -> bool:
    """Rules must hold exactly, so their common step counts too. In a recourse, a huge big-M is one danger.

    The other is a cost too small to be heeded, on a variable with no bound to limit what that could lose.
    """
    rules = problem.decisions.rules.matrix
    if not all(map(fit_solvers, np.split(np.abs(rules.data), rules.indptr[1:-1]))):
        return False
    later, costs = np.arange(len(written.row_lower)) >= rules.shape[0], objective[: len(scaled.objective)]
    is_bounded = np.isfinite((scaled.upper - scaled.lower)[costs != 0]).all()
    counted = (np.arange(len(costs)) >= rules.shape[1]) | np.isinf(scaled.upper - scaled.lower)
    return in_sight(written.rows(later), scaled.rows(later)) and (is_bounded or heeded(costs[counted], objective))
