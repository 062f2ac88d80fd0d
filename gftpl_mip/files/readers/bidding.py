"""The prices that a bidder had to beat, and his valuation."""

from collections.abc import Mapping
from typing import Any, Unpack

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.layouts.instalments import refuse_absent
from gftpl_mip.files.layouts.roles import Heading, Layout
from gftpl_mip.files.layouts.wide import Wide
from gftpl_mip.files.options.prices import PLACEHOLDER, PriceChoice, with_prices
from gftpl_mip.files.options.values import price_choice
from gftpl_mip.files.readers._bundles import bundles, list_bundle
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._names import advise_on_names
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.bidding import Bidding
from gftpl_mip.problems.bidding.rules import Asking


def read_bidding(
    source: Any,
    *,
    valuation: Any = None,
    prices: PriceChoice | str = None,
    grid: int | None = None,
    max_price: float | None = None,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    round_column: Heading = None,
    item_column: Heading = None,
    price_column: Heading = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read `round,item,price`. `valuation` is a table of `items,value`, or a mapping such as {"a+b": 5}.

    Returns `(problem, history)`. `source`, the price options, the headings and the file options are as for
    `read_reserves`. The prices are the bids to choose from.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    if valuation is None:
        raise InputError("Bidding needs to know what the items are worth. Give --valuation FILE, with items,value.")
    prices = price_choice(prices, grid, max_price)
    named = {"round": round_column, "item": item_column, "price": price_column}
    layout = Layout(
        source, named, options, Wide(["round"], "item", "price", "item", given.names), wide, required=list(named)
    )
    layout.columns("round")
    (asked,) = layout.amounts("price", meaning="not on sale (write 0 for an item that no rival bid on)")
    rounds, items = layout.rounds("round"), layout.names("item")
    advise_on_names(layout, items.texts)
    observations: list[dict[str, float]] = [{} for _ in rounds.texts]
    for row, (at, item, price) in enumerate(zip(rounds.codes.tolist(), items.each(), asked.tolist(), strict=True)):
        if observations[at].setdefault(item, price) != price:
            raise layout.table.error(
                row, f"{item!r} has a second price in round {rounds.texts[at]!r}. Keep the highest only."
            )
    place, listed = (
        ("the valuation", valuation) if isinstance(valuation, Mapping) else _read_valuation(valuation, options)
    )
    valued = {item for bundle in listed for item in items_of(bundle)}
    if unsold := sorted(valued.difference(items.texts)):
        message = f"{place} values {listing(unsold)}, never on sale in {layout.table.name}. Check the spelling in both."
        (refuse_absent if len(unsold) == len(valued) else warn)(message)
    history: History[Asking] = History(observations, labels=None if layout.numbered else rounds.texts)
    problem = with_prices(Bidding(listed, PLACEHOLDER, names=items.texts), history, prices)
    if idle := [name for name, worth in zip(problem.names, problem.valuation.alone, strict=True) if worth == 0]:
        warn(
            f"{place} gives {listing(idle)} no worth alone, so any bid would overbid. "
            "List each item that should be bid on."
        )
    return given.of_rounds(layout, "round", problem, described(history.in_form(problem.log_form), layout.reading))


def _read_valuation(source: Any, options: FileOptions) -> tuple[str, dict[str, float]]:
    layout = Layout(source, {"items": None, "value": None}, {**options, "sheet": None})
    if not (layout.has("items") and layout.has("value")):
        raise InputError(
            f"{layout.table.name}: a valuation needs the columns 'items' and 'value'. Rename its headings."
        )
    listed: dict[str, float] = {}
    (values,) = layout.amounts("value", meaning="not listed")
    for bundle, value in zip(bundles(layout).each(), values.tolist(), strict=True):
        list_bundle(listed, bundle, value)
    return layout.table.name, listed


READER = read_bidding
