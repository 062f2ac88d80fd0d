"""The revenue of every reserve vector in a box, by whichever of two methods is quicker."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.grid import Box, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.actions import unknown_names
from gftpl_mip.problems.auctions.bids import Auction, Bids, bids_of, pack
from gftpl_mip.problems.reserves.point_masses import PointMasses
from gftpl_mip.problems.reserves.rules import ReserveRules
from gftpl_mip.problems.reserves.stretches import Stretches
from gftpl_mip.processes.deadline import checkpoint

_BIDS_AT_ONCE = 100_000


def tabulate(problem: ReserveRules, box: Box, history: History[Auction]) -> Floats:
    if problem.units == 1 and _point_mass_seconds(box, len(history)) < _broadcast_seconds(box, len(history)):
        return _by_point_masses(problem, box, pack(history, problem.names), history.weights)
    return _by_broadcasting(problem, box, history)


def seconds(problem: ReserveRules, box: Box, rounds: int) -> float:
    plain = _broadcast_seconds(box, rounds)
    return min(plain, _point_mass_seconds(box, rounds)) if problem.units == 1 else 3 * plain


def _broadcast_seconds(box: Box, rounds: int) -> float:
    return rounds * (5e-5 + 3e-9 * rough_size(box))


def _point_mass_seconds(box: Box, rounds: int) -> float:
    return 1e-3 + 2e-6 * rounds * len(box) + 3e-9 * rough_size(box) * len(box)


def _by_broadcasting(problem: ReserveRules, box: Box, history: History[Auction]) -> Floats:
    """One auction at a time, with each reserve along a dimension of its own."""
    reserves, table = problem.spread_out(box)
    lone: dict[str, Floats] = {}
    for weight, auction in history:
        checkpoint()
        earned = revenue(auction, reserves, problem.units)
        if len(auction) == 1:  # a synthetic history is all of this kind, and need not touch the whole table
            (name,) = auction
            lone[name] = lone.get(name, 0.0) + weight * earned
        else:
            table += earned if weight == 1 else weight * earned
    for earned in lone.values():
        table += earned
    return table.ravel()


def revenue(auction: Auction, reserves: Mapping[str, Floats], units: int) -> Any:
    """One auction's revenue, for arrays of reserves that broadcast together."""
    try:
        bids = [(bid, reserves[name]) for bid, name in bids_of(auction) if bid > 0]
    except KeyError as missing:
        raise unknown_names(missing.args) from None
    return _one_unit(bids) if units == 1 else _many_units(bids, units)


def _one_unit(bids: list[tuple[float, Floats]]) -> Any:
    earned: Any = 0.0
    highest: Any = 0.0
    for rank in reversed(range(len(bids))):
        bid, reserve = bids[rank]
        clears = reserve <= bid
        earned = np.where(clears, np.maximum(reserve, highest), earned)
        highest = np.where(clears, bid, highest) if rank else highest
    return earned


def _many_units(bids: list[tuple[float, Floats]], units: int) -> Any:
    cleared: Any = 0
    losing: Any = 0.0
    wins = []
    for bid, reserve in bids:
        clears = reserve <= bid
        wins.append(clears & (cleared < units))
        losing = np.where(clears & (cleared == units), bid, losing)
        cleared = cleared + clears
    return sum(np.maximum(reserve, losing) * won for (_, reserve), won in zip(bids, wins, strict=True))


def _by_point_masses(problem: ReserveRules, box: Box, bids: Bids, weights: Floats) -> Floats:
    """The whole history at once, in time that adds the log's size to the table's."""
    masses = PointMasses(box)
    step = max(1, _BIDS_AT_ONCE * len(bids) // max(1, len(bids.axes)))
    for first in range(0, len(bids), step):
        checkpoint()
        auctions = np.arange(first, min(first + step, len(bids)))
        masses.add(Stretches.of(problem, box, 1, bids.take(auctions), weights[auctions]))
    return masses.table()
