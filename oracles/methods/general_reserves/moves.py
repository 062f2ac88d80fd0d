"""Moves for reserves in an environment: one price changes, and is scored on the contests that it can affect."""

from gftpl_mip.game.history import History
from gftpl_mip.game.progress import report
from gftpl_mip.oracles.scheduling.stand_in import needs_stand_in, too_large_for_tables
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.general_reserves import GeneralReserves
from gftpl_mip.problems.general_reserves.rules import NamedBids
from gftpl_mip.processes.deadline import Deadline

needs_stand_in.register(GeneralReserves, inherited=False)(too_large_for_tables)


@climb.register(GeneralReserves, inherited=False)
def climb_by_contests(
    problem: GeneralReserves, history: History[NamedBids], action: PriceVector, deadline: Deadline
) -> PriceVector:
    choice, reserves = list(problem.encode(action)), price_vector(problem.names, action)
    axis = settled = 0
    with deadline.enforced():
        while settled < len(choice) and not deadline.passed:
            weights, paid = problem.paid_around(axis, problem.lists[axis], reserves, history)
            values = paid @ weights
            best = int(values.argmax())
            if values[best] - values[choice[axis]] > LEAST_GAIN * values[best]:
                choice[axis], reserves[axis], settled = best, problem.lists[axis][best], 0
            axis, settled = (axis + 1) % len(choice), settled + 1
            if axis == 0 and settled < len(choice):
                report(problem, history, problem.decode(choice))
    return problem.decode(choice)
