"""Reserves in any environment: each contest picks one of its possible sets of clearing bidders.

A winner pays his VCG price in that set, plus every stretch of money above it that his reserve exceeds.
"""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.formulations.modelling.builder import ZERO, ModelBuilder
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.game.history import History
from gftpl_mip.limits import require_at_most
from gftpl_mip.problems.general_reserves import GeneralReserves
from gftpl_mip.problems.general_reserves.rules import Contest, NamedBids

_MOST_SETS = 300_000


@formulation(GeneralReserves)
def strong(problem: GeneralReserves, history: History[NamedBids], scope: Scope) -> Program:
    builder, contests = ModelBuilder(), problem.contests(history)
    count = sum(1 << len(axes) for _, _, axes in contests)
    require_at_most(count, _MOST_SETS, "sets of clearing bidders in the MIP", "Use --oracle table or local-search.")
    ladders = Ladders.for_prices(builder, problem, scope.box, "reserve")
    for weight, contest, axes in contests:
        cells = problem.cell_of(axes, np.array(contest.bids))
        if len(axes) == 1:
            options = np.arange(cells[0] + 1)
            ladders.pay(builder, axes[0], options, weight * problem.lists[axes[0]][options])
            continue
        chosen, prices = _add_clearing_sets(builder, contest, ladders.at_most(axes, cells))
        builder.add_objective(chosen, weight * np.nansum(prices, axis=1))
        for axis, cell, own in zip(axes.tolist(), cells.tolist(), prices.T, strict=True):
            if cell >= 0 and not np.isnan(own).all():
                _add_reserve_excess(builder, ladders, axis, problem.lists[axis][: cell + 1], chosen, own, weight)
    return Program.on_ladders(problem, builder.build(), ladders)


def _add_clearing_sets(builder: ModelBuilder, contest: Contest, clears: Ints) -> tuple[Ints, Floats]:
    """Return the sets' columns, and by set and bidder his VCG price; NaN if he does not win."""
    bidders = np.arange(len(clears))
    masks = np.arange(1 << len(clears))
    masks = masks[masks & int((clears == ZERO) @ (1 << bidders)) == 0]
    chosen, prices = (
        builder.add_columns("these_clear", len(masks), kind="implied"),
        np.full((len(masks), len(clears)), np.nan),
    )
    for row, mask in enumerate(masks.tolist()):
        for winner, price in contest.vcg(mask).items():
            prices[row, winner] = price
    member, bidder = np.nonzero(masks[:, None] >> bidders & 1)
    builder.add_sparse_rows("one_set_clears", 1, [(0, chosen, 1)], lower=1, upper=1)
    builder.add_sparse_rows(
        "set_matches_reserves", len(clears), [(bidder, chosen[member], 1), (bidders, clears, -1)], lower=0, upper=0
    )
    return chosen, prices


def _add_reserve_excess(
    builder: ModelBuilder, ladders: Ladders, axis: int, reserves: Floats, chosen: Ints, vcg: Floats, weight: float
) -> None:
    edges = np.union1d(vcg[~np.isnan(vcg)], reserves)
    edges = edges[(edges >= np.nanmin(vcg)) & (edges <= reserves[-1])]
    low, rows = edges[:-1], np.arange(max(0, len(edges) - 1))
    pays = builder.add_columns("reserve_exceeds", len(low), kind="implied")
    builder.add_objective(pays, weight * np.diff(edges))
    row, cheap = np.nonzero(vcg <= low[:, None])
    builder.add_sparse_rows("wins_below", len(low), [(rows, pays, 1), (row, chosen[cheap], -1)], upper=0)
    clears, at_most = (
        ladders.at_most(axis, len(reserves) - 1),
        ladders.at_most(axis, reserves.searchsorted(low, "right") - 1),
    )
    builder.add_rows("reserve_is_above", [(1, pays), (-1, clears), (1, at_most)], upper=0)
