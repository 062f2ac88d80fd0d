"""A climb for reserves on a large log: one pass finds every name's best price, and many names move at once."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.history import History
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.methods.reserves.blocks import blocks_of, relaxable
from gftpl_mip.oracles.methods.reserves.sweeps import sweep_all
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, climb_axes
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.problems.reserves.kernels import revenues
from gftpl_mip.processes.deadline import Deadline

_MANY_BIDS = 100_000  # with fewer, a climb by numpy is over before numba has loaded


@climb.register(Reserves)
def climb_reserves(
    problem: Reserves, history: History[Auction], action: PriceVector, deadline: Deadline
) -> PriceVector:
    if not relaxable(problem) or len(problem.bids(history).axes) < _MANY_BIDS:
        found: PriceVector = climb_axes(problem, history, action, deadline)
        return found
    return problem.decode(climb_together(problem, history, np.array(problem.encode(action)), deadline)[0].tolist())


def earned(problem: Reserves, history: History[Auction], choice: Ints) -> float:
    reserves = problem.price_at(np.arange(len(choice)), choice)
    return float((history.weights * revenues(problem.bids(history), reserves, problem.units)).sum())


def climb_together(
    problem: Reserves, history: History[Auction], choice: Ints, deadline: Deadline
) -> tuple[Ints, float]:
    """A choice that no one name can improve, and its value. If moving all that gain fails, the better half is tried."""
    value, axes = earned(problem, history, choice), np.arange(len(choice))
    missing = np.arange(max(problem.shape)) >= np.array(problem.shape)[:, None]
    while not deadline.passed:
        if (swept := deadline.attempt(sweep_all, blocks_of(problem, history), choice)) is None:
            break
        values = np.where(missing, -np.inf, swept)
        best = values.argmax(axis=1)
        gains = values[axes, best] - values[axes, choice]
        movers = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > LEAST_GAIN * value)]
        while len(movers):
            trial = choice.copy()
            trial[movers] = best[movers]
            if (trial_value := earned(problem, history, trial)) >= value + gains[movers[0]] / 2:
                break
            movers = movers[: len(movers) // 2]
        else:
            break
        choice, value = trial, trial_value
        report(problem, history, problem.decode(choice.tolist()))
    return choice, value
