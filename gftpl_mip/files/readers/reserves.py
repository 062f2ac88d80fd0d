"""Bid logs for reserve prices."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Unpack

import numpy as np

from gftpl_mip.censoring.log import FlooredLog
from gftpl_mip.censoring.rounds import reserves_of
from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.layouts.roles import Heading, Layout
from gftpl_mip.files.options.documents import read_environment
from gftpl_mip.files.options.prices import PLACEHOLDER, PriceChoice, advise_on_range, with_prices
from gftpl_mip.files.options.values import price_choice
from gftpl_mip.files.readers._bid_rows import REQUIRED, BidRows, advise_on_seldom, wide_bids
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._floors import FloorColumn
from gftpl_mip.files.readers._names import advise_on_no_bidders, names_or_unknown, one_for_each_row
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.reserves import Reserves


def read_reserves(
    source: Any,
    *,
    prices: PriceChoice | str = None,
    grid: int | None = None,
    max_price: float | None = None,
    units: int = 1,
    group_column: Heading = None,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    environment: str | PathLike[str] | Mapping[str, Any] | None = None,
    auction_column: Heading = None,
    bidder_column: Heading = None,
    bid_column: Heading = None,
    floor_column: Heading = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[AnyProblem, History[Any]]:
    """Read `auction,bidder,bid` from files, a folder, a DataFrame or an array with one auction a row.

    Returns `(problem, history)`. `units` is the number sold in each auction. `auction_column`, `bidder_column` and
    `bid_column` name other headings, and `wide` says whether the table has a column for each bidder. The file options
    `encoding`, `decimal` and `sheet` are worked out unless given.

    Args:
        prices: a list, a list for each name, "observed" for each name's own bids, or None for a list that
            suits the data.
        grid, max_price: the prices max_price/grid, 2·max_price/grid, … max_price.
        group_column: set one reserve for each value of this column, or these columns, instead of each bidder.
        features: columns that are known before each auction. The problem is then to find the best `policy` over them.
        policy: "tree", for a `TreePolicies`; or, of 0/1 columns, "or" or "and". By default "or" where it can be.
        depth, min_leaf: as for `TreePolicies`.
        environment: which sets of bidders can win together, as a JSON file or its contents.
        floor_column: the reserve that applied and hid lower bids, or 0 where there was none. An oracle then allows for
            what was hidden, and so does `play` with a `CensoredFTPL`.
    """
    prices, given = price_choice(prices, grid, max_price), Features(features, policy, depth, min_leaf)
    features = given.names
    grouped, floored = group_column not in (None, ""), floor_column not in (None, "")
    named = {"auction": auction_column, "bidder": bidder_column, "bid": bid_column}
    layout = Layout(
        source,
        ({"group": group_column} if grouped else {}) | ({"floor": floor_column} if floored else {}) | named,
        options,
        wide_bids(features),
        wide,
        required=REQUIRED,
    )
    rows = BidRows.of(layout, expects_gaps=floored)
    floors = FloorColumn(layout) if floored else None
    rows = floors.cleared(rows) if floors else rows
    owners = (
        names_or_unknown(layout, "group", [""]) if grouped else rows.bidders or one_for_each_row(layout, rows.auctions)
    )
    if grouped and rows.bidders is None and len(layout.table.headings) > 3 + floored + len(features):
        advise_on_no_bidders(layout)  # one of the unused columns may hold them
    bids, labels = rows.packed(owners), None if layout.numbered else rows.auctions.texts
    problem: PricedProblem[Any] = Reserves(bids.names, PLACEHOLDER, units=units)
    history: History[Any] = History(bids, labels=labels)
    if environment is not None:
        if units != 1:
            raise InputError("An environment says itself how many can win. Leave out --units.")
        problem = _in_environment(layout, rows, bids.names, *read_environment(environment, options.get("encoding")))
        history = History(map(problem.check_observation, _named_bids(rows, owners)), labels=labels)
    problem = with_prices(problem, history, prices)
    if floors and (prices is None or isinstance(prices, str)):
        problem = floors.with_lower_prices(problem)
    remedy = "Merge them into larger groups." if grouped else "Give --group-column for one reserve a group."
    advise_on_seldom(
        layout.table.name, bids, "group" if grouped else "bidder", f"{remedy} Check the gain with --holdout."
    )
    advise_on_range(layout.table.name, bids.amounts, problem.all_prices, "bid")
    whole, log = _with_features(layout, given, problem, history)
    return whole, FlooredLog.of(log, floors.stated(owners)) if floors and reserves_of(whole) else log


def _with_features(
    layout: Layout, given: Features, problem: PricedProblem[Any], history: History[Any]
) -> tuple[AnyProblem, History[Any]]:
    if not given.names or (flags := _flags_if_wanted(layout, given)) is None:
        return given.of_rounds(layout, "auction", problem, described(history, layout.reading))
    pairs = History(map(list, zip(flags, history.observations, strict=True)), labels=history.labels)
    return FeaturePolicies(problem, given.names, given.policy or "or"), described(pairs, layout.reading)


def _in_environment(
    layout: Layout, rows: BidRows, names: Sequence[str], place: str, spec: dict[str, Any]
) -> PricedProblem[Any]:
    from gftpl_mip.problems.general_reserves import GeneralReserves  # networkx is slow to load

    layout.columns("bidder")
    if rows.bidders is None:
        raise InputError(f"{layout.table.name}: no bidder is named, and {place} goes by their names. Fill them in.")
    try:
        problem = GeneralReserves(names, PLACEHOLDER, environment=spec)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if missing := [name for name in rows.bidders.texts if name not in problem.environment.bidders]:
        raise InputError(
            f"{place} does not list {listing(missing)}, who bid in {layout.table.name}. Add every bidder to it."
        )
    return problem


def _named_bids(rows: BidRows, owners: Coded) -> list[dict[str, Any]]:
    assert rows.bidders is not None
    auctions: list[dict[str, Any]] = [{} for _ in rows.auctions.texts]
    bidders, groups = rows.bidders.each(), owners.each()
    for row in rows.counting.tolist():
        auctions[rows.auctions.codes[row]][bidders[row]] = {"bid": float(rows.amounts[row]), "group": groups[row]}
    return auctions


def _flags_if_wanted(layout: Layout, given: Features) -> list[dict[str, int]] | None:
    """None for a tree, which is the default wherever an OR cannot be had."""
    try:
        return None if given.policy == "tree" else _contexts(layout, given.names)
    except InputError:
        if given.policy:
            raise
        return None


def _contexts(layout: Layout, features: list[str]) -> list[dict[str, int]]:
    """A row without a bid may leave its features empty. An auction that gives none has 0."""
    table, auctions, has_bid = layout.all_rows("auction")
    if missing := [feature for feature in features if table.find(feature) is None]:
        raise table.lacking(dict.fromkeys(missing, "--features"))
    columns = []
    for feature in features:
        at = table.require(feature, "--features")
        stated = has_bid | ~table.columns[at].no_amount()
        rows, codes = table.where(stated), auctions.codes[stated]
        flags, of_auction = rows.flags(at), np.zeros(len(auctions.texts), dtype=np.int64)
        of_auction[codes[::-1]] = flags[::-1]  # the first row's flag stays
        if len(odd := np.flatnonzero(flags != of_auction[codes])):
            auction = auctions.texts[codes[odd[0]]]
            raise rows.error(odd[0], f"{feature!r} changes within auction {auction!r}. Give all its rows one value.")
        columns.append(of_auction.tolist())
    return [dict(zip(features, flags, strict=True)) for flags in zip(*columns, strict=True)]


READER = read_reserves
