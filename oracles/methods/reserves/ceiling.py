"""A bound on reserves from passes over the log."""

from gftpl_mip.game.ceiling import Ceiling, by_passes
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.reserves.ascent import Mix, ascend
from gftpl_mip.oracles.methods.reserves.blocks import blocks_of, relaxable
from gftpl_mip.oracles.methods.reserves.relaxation import Relaxation
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.reserves import Reserves


@by_passes.register(Reserves, inherited=False)
def by_ascent(
    problem: Reserves, history: History[Auction], passes: int, target: float, start: Ceiling | None
) -> Ceiling | None:
    if not relaxable(problem):
        return None
    relaxation = Relaxation(blocks_of(problem, history), *box_ends(problem.box))
    earlier = None if start is None else start.state
    fits = isinstance(earlier, Mix) and earlier.at_most.shape == relaxation.inside.shape
    mix = earlier.softened(least=0.02) if earlier and fits else Mix.spread(relaxation)
    return ascend(relaxation, mix, passes, lambda bound, _: bound <= target)
