"""Bounds on reserves from passes over the log: for a certificate, and for branch and bound."""

from collections.abc import Callable

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.ceiling import Ceiling, by_passes
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.history import History
from gftpl_mip.oracles.branching.relaxation import Bounded, Relaxation, relaxation_of
from gftpl_mip.oracles.methods.reserves.ascent import Mix, ascend
from gftpl_mip.oracles.methods.reserves.blocks import blocks_of, relaxable
from gftpl_mip.oracles.methods.reserves.moves import climb_together, earned
from gftpl_mip.oracles.methods.reserves.tangents import Tangents
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.processes.deadline import Deadline

_WORTH_LOADING = 1500  # bids in contested auctions, for one unit and ten names; a solver is done with fewer sooner
_AUCTIONS_FOR_THREADS = 4000
_FIRST_PASSES, _FIRST_SLACK = 60, 0.05
_PASSES, _SLACK = 14, 0.4  # slack: the share of its lead over the cutoff that a bound may owe to too few passes
_SOFTENING = 1.7


@by_passes.register(Reserves, inherited=False)
def by_ascent(
    problem: Reserves, history: History[Auction], passes: int, target: float, start: Ceiling | None
) -> Ceiling | None:
    if not relaxable(problem):
        return None
    tangents = Tangents(blocks_of(problem, history), *box_ends(problem.box))
    earlier = None if start is None else start.state
    fits = isinstance(earlier, Mix) and earlier.at_most.shape == tangents.inside.shape
    mix = earlier.softened(least=0.02) if earlier and fits else Mix.spread(tangents)
    return ascend(tangents, mix, passes, lambda bound, _: bound <= target)


@relaxation_of.register(Reserves, inherited=False)
def by_pieces(problem: Reserves, history: History[Auction]) -> Relaxation | None:
    return _Pieces(problem, history) if relaxable(problem) else None


class _Pieces(Relaxation):
    problem: Reserves

    @property
    def beats_solver(self) -> bool:
        problem = self.problem
        sizes = np.diff(problem.bids(self.history).starts)
        hardness = min(problem.units, 3) * min(max(len(problem.names), 5), 10) / 10
        return bool(sizes[sizes > problem.units].sum() * hardness**2 >= _WORTH_LOADING)

    @property
    def suits_threads(self) -> bool:
        return len(self.history) >= _AUCTIONS_FOR_THREADS

    def within(self, lowest: Ints, highest: Ints) -> "_Box":
        return _Box(Tangents(blocks_of(self.problem, self.history), lowest, highest))

    def value(self, choice: Ints) -> float:
        return earned(self.problem, self.history, choice)

    def climbed(self, choice: Ints, deadline: Deadline) -> tuple[Ints, float]:
        return climb_together(self.problem, self.history, choice, deadline)


class _Box:
    def __init__(self, tangents: Tangents) -> None:
        self._tangents, self.size, self.linear = tangents, tangents.bids, not tangents.auctions

    def doubts(self) -> Floats:
        return self._tangents.bids_by_rung()

    def bounded(self, start: Mix | None, cutoff: float, stop: Callable[[], bool]) -> Bounded:
        mix = start.softened(_SOFTENING) if start else Mix.spread(self._tangents)
        passes, slack = (_PASSES, _SLACK) if start else (_FIRST_PASSES, _FIRST_SLACK)
        done = 0

        def enough(bound: float, reached: float) -> bool:
            nonlocal done
            done += 1
            return bound <= cutoff or stop() or (done > 2 and bound - reached < slack * (reached - cutoff))

        ceiling = ascend(self._tangents, mix, passes, enough)
        return Bounded(ceiling.bound, ceiling.error, ceiling.option_bounds(), ceiling.state)
