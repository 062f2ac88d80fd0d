"""A bound on what any action would have earned, whatever bids were hidden.

More bids never lower an auction's revenue. Hidden ones, which are all below the veil, cannot lift a unit's price above
the veil. So no hidden bids earn more than a crowd of bidders with a name of their own, who all bid the veil itself.
"""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.censoring.rounds import POLICIES, auctions_in, reserves_of
from gftpl_mip.game.ceiling import ceiling
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import with_names
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.bids import Bids


def veiled_bound(problem: AnyProblem, history: History[Any], veils: Floats) -> float:
    """`veils` has an entry for each round."""
    crowd = "?" * (1 + max(map(len, problem.names), default=0))
    crowded = with_names(problem, [*problem.names, crowd])
    base = reserves_of(crowded)
    seen = base.bids(auctions_in(problem, history))
    joined = np.flatnonzero(veils).repeat(base.units + 1)
    rounds: Any = Bids.from_rows(
        base.names,
        len(history),
        np.concatenate([seen.auctions, joined]),
        np.concatenate([seen.axes, np.full(len(joined), base.axis_of[crowd])]),
        np.concatenate([seen.amounts, veils[joined]]),
    )
    if isinstance(problem, POLICIES):
        pairs = zip(history.observations, rounds.between(0, len(rounds)), strict=True)
        rounds = [[context, auction] for (context, _), auction in pairs]
    return ceiling(crowded, History(rounds, history.weights)).bound
