"""Bid logs for level auctions."""

from typing import Any, Unpack

from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.layouts.roles import Heading, Layout
from gftpl_mip.files.options.prices import PLACEHOLDER, PriceChoice, with_prices
from gftpl_mip.files.options.values import price_choice
from gftpl_mip.files.readers._bid_rows import REQUIRED, BidRows, advise_on_seldom, wide_bids
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._names import one_for_each_row
from gftpl_mip.game.history import History
from gftpl_mip.problems.levels import Levels


def read_levels(
    source: Any,
    *,
    prices: PriceChoice | str = None,
    grid: int | None = None,
    max_price: float | None = None,
    levels: int = 2,
    distinct: bool = False,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    auction_column: Heading = None,
    bidder_column: Heading = None,
    bid_column: Heading = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read `auction,bidder,bid` as `read_reserves` does. 0 is added to the prices.

    Returns `(problem, history)`. `levels` and `distinct` are as for `Levels`.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    prices = price_choice(prices, grid, max_price)
    named = {"auction": auction_column, "bidder": bidder_column, "bid": bid_column}
    layout = Layout(source, named, options, wide_bids(given.names), wide, required=REQUIRED)
    rows = BidRows.of(layout)
    bids = rows.packed(rows.bidders or one_for_each_row(layout, rows.auctions))
    advise_on_seldom(layout.table.name, bids, "bidder", "Leave them out, or use reserves with --group-column.")
    history = described(History(bids, labels=None if layout.numbered else rows.auctions.texts), layout.reading)
    problem = with_prices(Levels(bids.names, PLACEHOLDER, levels=levels, distinct=distinct), history, prices)
    return given.of_rounds(layout, "auction", problem, history)


READER = read_levels
