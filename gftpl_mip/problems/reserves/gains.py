"""The gains of reserves. An entry is a bid, and an auction's bids are stored highest first."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.bids import Auction, bids_of, packed_part
from gftpl_mip.problems.auctions.gains import GainCounter, PriceBoard, PriceRows, Rounds, is_repeat
from gftpl_mip.problems.reserves.kernels import auction_revenue, first_loser
from gftpl_mip.problems.reserves.rules import ReserveRules

_FEW = 8  # auctions, which are stored sooner one by one than as arrays
_MOST_UNITS = 2**40


class ReserveGains(GainCounter):
    def __init__(self, board: PriceBoard, problem: ReserveRules) -> None:
        super().__init__(board)
        self._units = min(problem.units, _MOST_UNITS)

    def store(self, history: History[Auction]) -> None:
        if len(history) > _FEW:
            for part in history.parts:
                bids, weights = packed_part(part), History.of_parts([part]).weights
                numbers = np.array([self.board.number_of.get(name, -1) for name in bids.names], dtype=np.int64)
                self._extend(bids.starts, weights, numbers[bids.axes], bids.amounts)
            return
        number_of = self.board.number_of
        for weight, auction in history:
            pairs = bids_of(auction)
            self._append(weight, [number_of[name] for _, name in pairs], [bid for bid, _ in pairs])

    def _kernel(self, steps: int) -> Callable[..., float]:
        return partial(_add_gains.for_steps(steps), self._units)


@LeanKernel
def _add_gains(
    units: int, log: Rounds, auctions: Ints, rows: PriceRows, moved: int, sign: float, gains: Floats, squares: Floats
) -> float:
    """Replay each auction at every reserve of each name that bids at least as much as the first loser.

    With bids of 9 and 4 that both clear, the first name gains 3 at a reserve of 7, and loses 4 - r at one above 9,
    where r is the second name's reserve.
    """
    (starts, weights, names, amounts, _), (first, listed, reserves), value = log, rows, 0.0
    for auction in auctions:
        top, stop, weight = starts[auction], starts[auction + 1], weights[auction]
        if moved >= 0 and _is_outbid(units, names, amounts, reserves, top, stop, moved):
            continue
        now, cleared = auction_revenue(units, names, amounts, reserves, top, stop), 0
        value += weight * now
        for row in range(top, stop):
            if cleared > units:
                break
            name, reserve = names[row], reserves[names[row]]
            cleared += amounts[row] >= reserve
            if is_repeat(names, top, row):
                continue
            gain, same_up_to = 0.0, -1.0
            for at in range(first[name], first[name + 1]):
                if listed[at] > same_up_to:
                    reserves[name] = listed[at]
                    gain = auction_revenue(units, names, amounts, reserves, top, stop) - now
                    if listed[at] > amounts[row]:  # above the name's top bid, all reserves earn the same
                        same_up_to = np.inf
                    elif at == first[name]:  # and so do those up to the first losing bid
                        loser = first_loser(units, names, amounts, reserves, top, stop)
                        same_up_to = amounts[loser] if loser < stop else 0.0
                gains[at] += sign * weight * gain
                if len(squares):
                    squares[at] += weight * gain * gain
            reserves[name] = reserve
    return value


@LeanKernel
def _is_outbid(units: int, names: Ints, amounts: Floats, reserves: Floats, top: int, stop: int, name: int) -> bool:
    """Whether so many others clear above this name that it stays irrelevant even if any one of them is shut out."""
    others = 0
    for row in range(top, stop):
        if names[row] == name or others > units + 1:
            break
        others += amounts[row] >= reserves[names[row]] and not is_repeat(names, top, row)
    return others > units + 1
