"""The column of a bid log that gives the reserve which applied."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.arithmetic.noise import all_denoised
from gftpl_mip.censoring.stated import Stated
from gftpl_mip.errors import warn
from gftpl_mip.files.cells.amounts import AmountReader
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.layouts.roles import Layout
from gftpl_mip.files.options.prices import with_prices
from gftpl_mip.files.readers._bid_rows import BidRows
from gftpl_mip.game.history import History
from gftpl_mip.problems.auctions.priced import PricedProblem

_STEPS_BELOW = 10


class FloorColumn:
    def __init__(self, layout: Layout) -> None:
        table, self._auctions, self._has_bid = layout.all_rows("auction")
        reader = AmountReader(table, layout.decimal)
        self._floors: Floats = reader.read(layout.one_column("floor"), "floor")
        reader.refuse_faults()
        given = ~np.isnan(self._floors)
        self._floors[given], self._table = all_denoised(self._floors[given]), layout.table

    def cleared(self, rows: BidRows) -> BidRows:
        """Some servers log a few bids that did not clear. They say nothing of how many more there were."""
        below = (all_denoised(rows.amounts) < self._floors[self._has_bid])[rows.counting]
        if below.any():
            warn(
                f"{self._table.name}: {int(below.sum()):,} bid(s) are below their floor, the first being "
                f"{self._table.short_place(int(rows.counting[below.argmax()]))}. They count as hidden. "
                "If the log has every bid, leave out --floor-column."
            )
        return rows._replace(counting=rows.counting[~below])

    def stated(self, owners: Coded) -> list[Stated]:
        """A group whose members have different floors gets the lowest, and the others count as no one name's."""
        names = np.full(len(self._floors), None, dtype=object)
        names[self._has_bid] = owners.each()
        stated: list[dict[str | None, float]] = [{} for _ in self._auctions.texts]
        order = np.argsort(self._floors, kind="stable")[: int((~np.isnan(self._floors)).sum())]
        columns = self._auctions.codes[order].tolist(), names[order].tolist(), self._floors[order].tolist()
        for auction, name, floor in zip(*columns, strict=True):
            if stated[auction].setdefault(name, floor) != floor:
                stated[auction][None] = floor
        return list(stated)

    def with_lower_prices(self, problem: PricedProblem[Any]) -> PricedProblem[Any]:
        """A list that was taken from the bids would start at the floor."""
        if not (highest := float(np.nanmax(self._floors, initial=0.0))):
            return problem
        lower, prices = price_grid(_STEPS_BELOW, highest), problem.settings()["prices"]
        more = {name: [*lower, *own] for name, own in prices.items()} if isinstance(prices, dict) else [*lower, *prices]
        return with_prices(problem, History(), more)
