"""Reserves as a textbook would write them: a winner and a payment for each bid, tied by big-M rows.

It is exact but its relaxation is weak. It is here to be compared with the strong formulation.
"""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints, expand_ranges
from gftpl_mip.formulations.modelling.builder import ModelBuilder, require_room
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.program import Program, Scope, fit_solvers, formulation
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction, Bids
from gftpl_mip.problems.reserves import Reserves


@formulation(Reserves, "big-m")
def big_m(problem: Reserves, history: History[Auction], scope: Scope) -> Program:
    builder, bids = ModelBuilder(), problem.bids(history)
    bids = bids.where(problem.cell_of(bids.axes, bids.amounts) >= 0)
    require_room(20.0 * len(bids.axes) + 2 * bids.ranks.sum())
    ladders = Ladders.for_prices(builder, problem, scope.box, "reserve")
    clears = ladders.at_most(bids.axes, problem.cell_of(bids.axes, bids.amounts))
    reserve = ladders.add_amounts(builder, problem, "reserve", problem.money_unit)[0][bids.axes]
    wins = _in_places(builder, "wins", bids, clears, 0, problem.units)
    first_loser = _in_places(builder, "first_loser", bids, clears, problem.units, 1)
    most_paid = np.maximum(problem.all_prices[-1], bids.at_rank(problem.units))[bids.auctions]
    bid = np.minimum(bids.amounts, most_paid) / problem.money_unit  # a huge bid must not make M huge

    count, rows = len(bids), np.arange(len(bids))
    losing = builder.add_columns("losing_bid", count, upper=bids.at_rank(problem.units) / problem.money_unit)
    builder.add_sparse_rows("losing_bid_is", count, [(rows, losing, 1), (bids.auctions, first_loser, -bid)], upper=0)
    pays = builder.add_columns("pays", len(bid), upper=bid)
    by_reserve = builder.add_columns("pays_reserve", len(bid), kind="integer")
    builder.add_rows("only_winners_pay", [(1, pays), (-bid, wins)], upper=0)
    builder.add_rows("pays_reserve_or", [(1, pays), (-1, reserve), (bid, by_reserve)], upper=bid)
    builder.add_rows("pays_losing_bid", [(1, pays), (-1, losing[bids.auctions]), (-bid, by_reserve)], upper=0)
    builder.add_objective(pays, history.weights[bids.auctions] * problem.money_unit)
    in_rows = np.concatenate([problem.all_prices, np.minimum(bids.amounts, most_paid)])
    return replace(Program.on_ladders(problem, builder.build(), ladders), fits_solvers=fit_solvers(in_rows))


def _in_places(builder: ModelBuilder, name: str, bids: Bids, clears: Ints, above: int, places: int) -> Ints:
    """Binaries that are 1 only for clearing bids with `above` or more clearing bids over them."""
    count, own = len(clears), np.arange(len(clears))
    chosen = builder.add_columns(name, count, kind="integer")
    builder.add_rows(f"{name}_clears", [(1, chosen), (-1, clears)], upper=0)
    builder.add_sparse_rows(f"{name}_places", len(bids), [(bids.auctions, chosen, 1)], upper=places)
    row, higher = expand_ranges(bids.starts[bids.auctions], bids.ranks)
    if above:
        builder.add_sparse_rows(f"{name}_rank", count, [(own, chosen, above), (row, clears[higher], -1)], upper=0)
    else:
        slack = np.maximum(0, bids.ranks - places + 1)
        entries = [(own, chosen, slack), (row, clears[higher], np.ones_like(row))]
        builder.add_sparse_rows(f"{name}_rank", count, entries, upper=places - 1 + slack)
    return chosen
