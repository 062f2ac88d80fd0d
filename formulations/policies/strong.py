"""Reserves that depend on an OR or an AND of features.

Each context has ladders of its own, copied from one segment or the other, and the reserves formulation on those.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Ints, expand_ranges
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.formulations.modelling.builder import ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.formulations.reserves.strong import add_revenue
from gftpl_mip.game.grid import Box, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.policies.rules import SEGMENTS
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.problems.reserves.stretches import Stretches


@formulation(FeaturePolicies)
def strong(problem: FeaturePolicies, history: History[object], scope: Scope) -> Program:
    base, builder = problem.base, ModelBuilder()
    if not isinstance(base, Reserves):
        raise UnsupportedError("The policy MIP takes only plain reserves. Use --oracle table or local-search.")
    ladders = Ladders(builder, scope.box or problem.box, lambda axis, rung: _rung_name(problem, axis, rung))
    bids, weights = base.bids(problem.without_contexts(history)), history.weights
    contexts, which = np.unique(problem.decisive(history), axis=0, return_inverse=True)
    require_room(12.0 * len(contexts) * sum(base.shape))
    for context, rounds in grouped(which.ravel()).items():
        own = _add_context(builder, ladders, problem, contexts[context])
        stretches = Stretches.of(base, own.box, base.units, bids.take(rounds), weights[rounds])
        add_revenue(builder, own.at_most, stretches, integral=scope.integral)
    return Program.on_ladders(problem, builder.build("branch"), ladders)


def _add_context(builder: ModelBuilder, ladders: Ladders, problem: FeaturePolicies, decisive: Bools) -> Ladders:
    unused = ladders.at_most(np.flatnonzero(decisive), 0)
    untold = builder.add_columns(lambda: ["no_used_feature_tells"], 1, kind="implied")
    builder.add_rows("one_feature_tells", [(1, untold), (-1, unused)], upper=0)
    builder.add_sparse_rows("no_feature_tells", 1, [(0, untold, 1), (0, unused, -1)], lower=1 - len(unused))
    own = Ladders(
        builder, _either(*problem.by_role(ladders.box)[1:]), lambda *_: "context_reserve_at_most", kind="implied"
    )
    axis, rung = expand_ranges(own.lowest, own.highest - own.lowest)
    sides: list[Ints] = [ladders.at_most(len(problem.features) + side * len(own.box) + axis, rung) for side in (0, 1)]
    if_untold, if_told = sides if problem.policy == "or" else sides[::-1]
    for sign in (1, -1):
        builder.add_rows("copies_one_segment", [(sign, own.columns), (-sign, if_untold), (1, untold)], upper=1)
        builder.add_rows("copies_the_other", [(sign, own.columns), (-sign, if_told), (-1, untold)], upper=0)
    return own


def _either(one: Box, other: Box) -> Box:
    (low, high), (other_low, other_high) = box_ends(one), box_ends(other)
    return tuple(map(range, np.minimum(low, other_low), np.maximum(high, other_high) + 1))


def _rung_name(problem: FeaturePolicies, axis: int, rung: int) -> str:
    if axis < len(problem.features):
        return f"ignores_{problem.features[axis]}"
    side, inner = divmod(axis - len(problem.features), len(problem.names))
    return f"{SEGMENTS[side]}_{problem.names[inner]}_at_most_{problem.base.lists[inner][rung]:.12g}"
