"""Bids as ladders, with a column for each bundle that a round could yield. docs/bidding.md gives the rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints, expand_ranges, merged_rows
from gftpl_mip.arithmetic.precision import EPSILON, common_step
from gftpl_mip.formulations.modelling.builder import ONE, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, fit_solvers, formulation
from gftpl_mip.game.history import History
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.rules import Asking
from gftpl_mip.problems.bidding.valuation import most_bid

_MOST_LOTS = 10_000


@formulation(Bidding)
def strong(problem: Bidding, history: History[Asking], scope: Scope) -> Program:
    builder, asking = ModelBuilder(), problem.asking(history)
    ladders = Ladders(
        builder,
        scope.box or problem.box,
        lambda axis, rung: f"bid_{problem.names[axis]}_at_most_{problem.prices[rung]:.12g}",
    )
    cells = np.minimum(problem.prices.searchsorted(asking, "right") - 1, ladders.highest)
    cost = np.where(np.isfinite(asking), asking, 0.0) * (cells < ladders.highest) * history.weights[:, None]
    builder.add_objective(ONE, -cost.sum())
    builder.add_objective(ladders.at_most(np.arange(len(problem.names)), cells), cost)
    _add_bundles(builder, ladders, problem, *merged_rows(cells, history.weights))
    _add_no_overbidding(builder, ladders, problem, *_first_sets(problem, scope), scope)
    return _checked(problem, builder, ladders, scope)


def _add_bundles(builder: ModelBuilder, ladders: Ladders, problem: Bidding, cells: Ints, weights: Floats) -> None:
    valuation, items = problem.valuation, cells.shape[1]
    require_room(len(cells) * (valuation.bundles.sum() + len(valuation.values) + items))
    profile, bundle = np.nonzero(((cells == ladders.highest) @ valuation.bundles.T == 0) & (valuation.values > 0))
    takes = builder.add_columns("takes_bundle", len(profile), kind="implied")
    builder.add_objective(takes, weights[profile] * valuation.values[bundle])
    builder.add_sparse_rows("one_bundle", len(cells), [(profile, takes, 1)], upper=1)
    take, item = np.nonzero(valuation.bundles[bundle])
    loses = (np.arange(cells.size), ladders.at_most(np.arange(items), cells).ravel(), 1)
    builder.add_sparse_rows(
        "only_items_won", cells.size, [(profile[take] * items + item, takes[take], 1), loses], upper=1
    )


def _first_sets(problem: Bidding, scope: Scope) -> tuple[Bools, Floats]:
    """Every set that can bind if there are few items. Otherwise all the items, and the rest when overbid."""
    valuation = problem.valuation
    if valuation.binding_sets is not None:
        return valuation.binding_sets
    if scope.complete:
        require_room(2.0 ** min(60, int((valuation.alone > 0).sum())) * len(problem.names))
        return valuation.list_binding_sets()
    sets = np.vstack(
        [np.ones(len(problem.names), dtype=bool), valuation.alone <= valuation.values[:, None], valuation.bundles]
    )
    return sets, valuation.worth(sets)


def _add_no_overbidding(
    builder: ModelBuilder, ladders: Ladders, problem: Bidding, sets: Bools, worth: Floats, scope: Scope
) -> None:
    row, item = np.nonzero(sets)
    entry, rung = expand_ranges(ladders.lowest[item], (ladders.highest - ladders.lowest)[item])
    saved = np.diff(problem.prices)[rung]
    needed = sets @ problem.prices[ladders.highest] - most_bid(worth)
    if scope.few_digits:
        saved, needed = _in_lots(problem, saved, row[entry], needed)
    unit = 1.0 if scope.few_digits else problem.money_unit
    lowered = ladders.at_most(item[entry], rung)
    builder.add_sparse_rows("no_overbidding", len(sets), [(row[entry], lowered, saved / unit)], lower=needed / unit)


def _in_lots(problem: Bidding, saved: Floats, row: Ints, needed: Floats) -> tuple[Floats, Floats]:
    """The same rows in small exact numbers. Rounding lets no allowed bids go; `refine` catches those it lets in."""
    step = common_step(problem.prices) or float(problem.prices[-1]) * EPSILON or 1.0
    lot = step * np.ceil(np.maximum(1.0, needed / step / _MOST_LOTS))
    lots_needed = np.ceil(needed / lot - 1e-6)
    lots_saved = np.ceil(saved / lot[row] - 1e-6 * (lot[row] == step))
    return np.clip(lots_saved, 0, np.maximum(0, lots_needed[row])), lots_needed


def _checked(problem: Bidding, builder: ModelBuilder, ladders: Ladders, scope: Scope) -> Program:
    def overbid(choice: list[int]) -> Iterator[Bools]:
        bids = problem.prices[choice]
        return iter(()) if problem.valuation.respects(bids[None])[0] else problem.valuation.overbid(bids)

    def decode(values: Floats) -> dict[str, float]:
        choice = list(ladders.read(values))
        while (items := next(overbid(choice), None)) is not None:
            choice[int(np.argmax(items * np.array(choice)))] -= 1
        return problem.decode(choice)

    def refine(values: Floats) -> Program | None:
        choice = list(ladders.read(values))
        sets = np.array(list(islice(overbid(choice), 200)))
        if len(sets) == 0:
            return None
        _add_no_overbidding(builder, ladders, problem, sets, problem.valuation.worth(sets), scope)
        row, item = np.nonzero(sets)  # these rows hold even for an excess within the solver's tolerance
        builder.add_sparse_rows(
            "one_bid_falls", len(sets), [(row, ladders.at_most(item, np.array(choice)[item] - 1), 1)], lower=1
        )
        return _checked(problem, builder, ladders, scope)

    fits = scope.few_digits or fit_solvers(np.concatenate([problem.prices, problem.valuation.values]))
    program = Program.on_ladders(problem, builder.build(), ladders)
    return replace(program, decode=decode, refine=refine, fits_solvers=fits)
