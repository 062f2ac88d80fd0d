"""Cuts for many pieces of recourse at once. A cut is true for any prices, so they may come from the quickest solver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.oracles.solvers import row_prices
from gftpl_mip.problems.model.decisions import Decisions, Values
from gftpl_mip.problems.model.duals import Cut, Prices, cut_from
from gftpl_mip.problems.model.recourse import Recourse, cuts_near
from gftpl_mip.problems.model.refining import noise_in_gains
from gftpl_mip.problems.model.relaxed import first_cuts
from gftpl_mip.problems.model.totals import Totals
from gftpl_mip.processes.deadline import checkpoint
from gftpl_mip.processes.pool import spread

MANY = 16
"""So many large pieces are worth the way to the workers."""
INFEASIBLE = -1e-6
"""Below this, a feasibility cut shows a clear miss of some row."""
_MOST_AT_ONCE = 128


def cuts_at(asked: Sequence[tuple[Recourse, Values]]) -> list[Cut | None]:
    """As `Recourse.cut_near` for each."""
    large = [at for at, (recourse, _) in enumerate(asked) if recourse.is_plain and not recourse.is_small]
    found: dict[int, Cut | None] = {}
    if len(large) >= MANY:
        jobs = [(replace(one.linear), one.nudged(decided)) for one, decided in map(asked.__getitem__, large)]
        cuts = spread(_by_glop, jobs, min(_MOST_AT_ONCE, -(-len(jobs) // 2)))
        found = {at: cut for at, cut in zip(large, cuts, strict=True) if cut and math.isfinite(cut.constant)}
        checkpoint()
    others = [at for at in range(len(asked)) if at not in found]
    found |= zip(others, cuts_near([asked[at] for at in others]), strict=True)
    return [found[at] for at in range(len(asked))]


def _by_glop(jobs: Sequence[tuple[Linear, Floats]]) -> Iterator[Cut | None]:
    every = row_prices(model.starting_with(point) for model, point in jobs)
    for (model, point), prices in zip(jobs, every, strict=True):
        checkpoint()
        noise = noise_in_gains(model.objective)
        yield None if prices is None else cut_from(model, Prices(prices[None], noise), len(point))


def quick_first_cuts(decisions: Decisions, totals: Totals) -> list[Cut]:
    """As `first_cuts`. Many new pieces get theirs at the middle of the decisions, and not each at its own best."""
    new = [piece for piece in totals.pieces if piece.recourse.first_cut is None and not piece.recourse.is_small]
    if len(new) >= 4 * MANY:
        middle = decisions.ends.mean(axis=0)
        for (recourse, _), cut in zip(new, cuts_at([(one.recourse, one.own(middle)) for one in new]), strict=True):
            recourse.first_cut = cut
    return first_cuts(decisions, totals)
