"""Moves for an allocation: raise one bidder to a breakpoint, with spare units and those of one other bidder."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.allocation.priced import best_by_price
from gftpl_mip.oracles.scheduling.stand_in import MOST_NAMES, climbed, needs_stand_in
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, shake, starts
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import Demands, Shares
from gftpl_mip.processes.deadline import Deadline

_MOST_PAIRS = 300_000
_MOST_STEPS = 1000  # the width of the recursion


@needs_stand_in.register(Allocation, inherited=False)
def has_many_shares(problem: Allocation) -> bool:
    return problem.steps > _MOST_STEPS or len(problem.names) > MOST_NAMES


@climbed.register(Allocation, inherited=False)
def best_or_climbed(
    problem: Allocation, history: History[Demands], start: Shares, deadline: Deadline
) -> tuple[Shares, float]:
    if found := best_by_price(problem.curves(history)):
        return problem.decode(found[0].tolist()), found[1]
    start = max(start, *greedy_start(problem, history, deadline), key=lambda one: problem.value(one, history))
    shares = transfer(problem, history, start, deadline)
    return shares, problem.value(shares, history)


@starts.register(Allocation)
def greedy_start(problem: Allocation, history: History[Demands], deadline: Deadline) -> list[Shares]:
    return [problem.decode(problem.curves(history).greedy().tolist())]


@climb.register(Allocation)
def transfer(problem: Allocation, history: History[Demands], action: Shares, deadline: Deadline) -> Shares:
    curves = problem.curves(history)
    shares = curves.topped_up(np.array(problem.encode(action), dtype=np.int64))
    while not deadline.passed and _make_best_transfer(curves, shares):
        shares = curves.topped_up(shares)
    return problem.decode(shares.tolist())


def _make_best_transfer(curves: Curves, shares: Ints) -> bool:
    now = curves.worth(np.arange(curves.bidders), shares)
    above = np.flatnonzero(curves.stop > shares[curves.bidder])
    gain, wanted = (
        curves.reached[above] - now[curves.bidder[above]],
        curves.stop[above] - shares[curves.bidder[above]],
    )
    donors = np.flatnonzero(shares > 0) if shares.any() else np.arange(min(1, len(shares)))
    best = np.argsort(-gain / wanted)[: max(1, _MOST_PAIRS // max(1, len(donors)))]
    taker, taken = curves.bidder[above[best], None], np.maximum(0, wanted[best, None] - (curves.units - shares.sum()))
    net = gain[best, None] - now[donors] + curves.worth(donors, np.maximum(0, shares[donors] - taken))
    net[(taken > shares[donors]) | ((taker == donors) & (taken > 0))] = 0.0
    if net.size == 0 or net.max() <= LEAST_GAIN * now.sum():
        return False
    move, donor = np.unravel_index(net.argmax(), net.shape)
    shares[donors[donor]] -= taken[move, 0]
    shares[taker[move, 0]] += wanted[best[move]]
    return True


@shake.register(Allocation)
def take_back(problem: Allocation, action: Shares, rng: np.random.Generator) -> Shares:
    return {name: share * int(rng.random() < 0.6) for name, share in action.items()}
