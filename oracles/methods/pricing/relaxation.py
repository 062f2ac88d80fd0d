"""Bounds on listed item prices from passes over the log. Visits that involve the same few items share one diagram."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints, add_up
from gftpl_mip.formulations.pricing.tables import visits_by_items
from gftpl_mip.game.grid import rough_size
from gftpl_mip.oracles.branching.fees.diagrams import Drawn
from gftpl_mip.oracles.branching.fees.relaxation import FeeRelaxation, relaxes
from gftpl_mip.oracles.methods.pricing.diagrams import BuyerDiagrams, as_table
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.offers import Offers

_WORTH_LOADING, _WORTH_LOOSE = 3000, 12_000  # arcs; a solver is done with fewer sooner
_MOST_LOOSE = 0.1
_TABLE_FOR_AN_ARC, _TABLE_FOR_A_LOOSE_ARC = 2, 10
_LARGEST_TABLE, _LARGEST_NEEDLESS_TABLE, _MOST_SCORINGS = 20_000, 2500, 400_000_000


class _Plan(NamedTuple):
    tables: dict[tuple[int, ...], list[int]]
    """The visits that go into the table of each set of items."""
    others: Ints
    arcs: float
    loose_arcs: float


@relaxes(Pricing)
class _Visits(FeeRelaxation):
    problem: Pricing

    @cached_property
    def _plan(self) -> _Plan:
        return self.history.memo(("plan", self.problem), lambda: _plan(self.problem, self.problem.offers(self.history)))

    @property
    def arcs(self) -> float:
        return self._plan.arcs

    @property
    def beats_solver(self) -> bool:
        return self.arcs >= (_WORTH_LOADING if self._plan.loose_arcs <= _MOST_LOOSE * self.arcs else _WORTH_LOOSE)

    def drawn(self) -> list[Drawn]:
        problem, offers = self.problem, self.problem.offers(self.history)
        tables = [as_table(problem, offers.take(np.array(own)), axes) for axes, own in self._plan.tables.items()]
        return [*tables, BuyerDiagrams(problem, offers.take(self._plan.others)).drawn()]


def _plan(problem: Pricing, offers: Offers) -> _Plan:
    """A table is exact, and makes its buyers face the same prices, so it is taken even if it is somewhat larger.

    Filling it scores each of its offers at each entry, so long logs have smaller ones.
    """
    buyers, visits = BuyerDiagrams(problem, offers), len(offers.weights)
    arcs, loose = (add_up(offers.visit_of_buyer, buyers.arcs * share, visits) for share in (1, buyers.loose))
    room, apart = _TABLE_FOR_AN_ARC * arcs + _TABLE_FOR_A_LOOSE_ARC * loose, np.ones(visits, dtype=bool)
    tables, in_tables, affordable = {}, 0.0, _MOST_SCORINGS / max(1, len(offers.values))
    for axes, own in visits_by_items(offers, apart).items():
        size = rough_size(tuple(range(problem.shape[axis]) for axis in axes))
        fits = size <= min(affordable, _LARGEST_TABLE) and size <= room[own].sum()
        if fits and (size <= _LARGEST_NEEDLESS_TABLE or loose[own].any()):
            tables[axes], in_tables, apart[own] = own, in_tables + size, False
    return _Plan(tables, np.flatnonzero(apart), in_tables + float(arcs[apart].sum()), float(loose[apart].sum()))
