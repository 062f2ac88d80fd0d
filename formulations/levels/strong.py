"""Level auctions. docs/levels.md gives the mathematics."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges
from gftpl_mip.formulations.modelling.builder import ONE, ZERO, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.levels.slots import Slot, histogram, slots, state_count, takings

_MOST_STATES = 300_000


@formulation(Levels)
def strong(problem: Levels, history: History[Auction], scope: Scope) -> Program:
    """The path formulation, whose relaxation is exact, wherever it fits."""
    return (path if has_exact_relaxation(problem) else by_profiles)(problem, history, scope)


def has_exact_relaxation(problem: Levels) -> bool:
    return bool(problem.names) and state_count(problem) <= _MOST_STATES


@formulation(Levels, "path")
def path(problem: Levels, history: History[Auction], scope: Scope) -> Program:
    """One unit of flow through the states of `level_slots`. Its size does not depend on the history."""
    require_room((5 + len(problem.prices)) * state_count(problem))
    builder, counts = ModelBuilder(), histogram(problem, history)
    ladders, arriving = _threshold_ladders(builder, problem, scope), np.array(ONE)
    for slot in slots(problem):
        earned = takings(problem, counts, slot.bidder, slot.opened)
        leaving = _add_slot(builder, problem, slot, arriving, earned)
        threshold = np.indices(leaving.shape)[slot.bidder]
        ladders.tie(builder, "flow_sets_threshold", slot.axis, range(len(problem.prices)), leaving, threshold)
        arriving = leaving
    return Program.on_ladders(problem, builder.build("branch"), ladders)


def _add_slot(builder: ModelBuilder, problem: Levels, slot: Slot, arriving: Ints, earned: Floats) -> Ints:
    """The flow enters a state, steps the bidder's threshold down any number of times, and leaves."""
    node = np.moveaxis(np.arange(earned.size).reshape(earned.shape), slot.bidder, 0)
    leaving = builder.add_columns("sets_threshold", earned.size, kind="implied").reshape(earned.shape)
    steps = builder.add_columns("steps_down", node[1:].size, kind="implied").reshape(node[1:].shape)
    builder.add_objective(leaving, earned)
    if slot.first:
        entering = (node[-1], arriving, 1)
    else:
        builder.add_objective(arriving, -earned)
        before = np.moveaxis(arriving, slot.bidder, 0)
        entering = (node[:-1], before[1:], 1) if problem.distinct else (node, before, 1)
    entries = [entering, (node[:-1], steps, 1), (node[1:], steps, -1), (node, np.moveaxis(leaving, slot.bidder, 0), -1)]
    builder.add_sparse_rows("flow_passes", earned.size, entries, lower=0, upper=0)
    return leaving


@formulation(Levels, "profiles")
def by_profiles(problem: Levels, history: History[Auction], scope: Scope) -> Program:
    """A column for each way that a profile can end: who wins, at which level's threshold, and what that is."""
    builder, (cells, weights), levels = ModelBuilder(), problem.profiles(history), problem.levels
    require_room(3.0 * (cells + 1).sum() * levels * (levels + 1) + 3.0 * cells.size * cells.shape[1] * levels)
    ladders = _threshold_ladders(builder, problem, scope)
    profile, bidder, level = (part.ravel() for part in np.indices((*cells.shape, levels)))
    case, price = expand_ranges(np.zeros_like(profile), cells[profile, bidder] + 1)
    ends = builder.add_columns("wins_at", len(case), kind="implied")
    builder.add_objective(ends, weights[profile[case]] * problem.prices[price])
    builder.add_sparse_rows("one_winner", len(cells), [(profile[case], ends, 1)], upper=1)
    axis = (bidder * levels + level)[case]
    builder.add_rows(
        "pays_his_threshold",
        [(1, ends), (-1, ladders.at_most(axis, price)), (1, ladders.at_most(axis, price - 1))],
        upper=0,
    )

    # `by[case]`: he wins and needs at most this level. `blocks`: a rival is ahead of this level.
    by, each = builder.add_columns("wins_by_level", len(profile), kind="implied"), np.arange(len(profile))
    below, overall = np.where(level > 0, np.roll(by, 1), ZERO), by[each - level + levels - 1]
    builder.add_sparse_rows(
        "wins_by_level_is", len(by), [(each, by, 1), (each, below, -1), (case, ends, -1)], lower=0, upper=0
    )
    needs_more = [(each, overall, 1), (each, by, -1)]
    for rival in range(cells.shape[1]):
        ahead_at = level + (rival > bidder)
        meets = ladders.at_most(rival * levels + np.minimum(ahead_at, levels - 1), cells[profile, rival])
        blocks = np.where((rival != bidder) & (ahead_at < levels), meets, ZERO)
        builder.add_rows("no_rival_ahead", [(1, by), (1, blocks)], upper=1)
        needs_more.append((each, blocks, -1))
    builder.add_sparse_rows("needs_more_only_if_blocked", len(by), needs_more, upper=0)
    return Program.on_ladders(problem, builder.build(), ladders)


def _threshold_ladders(builder: ModelBuilder, problem: Levels, scope: Scope) -> Ladders:
    def name(axis: int, rung: int) -> str:
        bidder, level = divmod(axis, problem.levels)
        return f"threshold_{problem.names[bidder]}_{level}_at_most_{problem.prices[rung]:.12g}"

    ladders = Ladders(builder, scope.box or problem.box, name)
    upper = np.flatnonzero(np.arange(len(problem.shape)) % problem.levels)[:, None]
    rungs = np.arange(len(problem.prices))
    terms = [(1, ladders.at_most(upper, rungs)), (-1, ladders.at_most(upper - 1, rungs - problem.distinct))]
    builder.add_rows("thresholds_rise", terms, upper=0)
    return ladders
