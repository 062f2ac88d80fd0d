"""The prices that a bidder had to beat, and his valuation."""

from collections.abc import Mapping
from typing import Any, Unpack

from gftpl_mip.core.errors import InputError, warn
from gftpl_mip.core.history import History
from gftpl_mip.core.names import listing
from gftpl_mip.files.instalments import refuse_absent
from gftpl_mip.files.layout import FileOptions, Layout, Wide
from gftpl_mip.files.prices import PLACEHOLDER, PriceChoice, with_prices
from gftpl_mip.files.readers._bundles import bundles, list_bundle
from gftpl_mip.problems.bidding import Asking, Bidding
from gftpl_mip.problems.buyers import items_of


def read_bidding(
    source: Any,
    *,
    valuation: Any = None,
    prices: PriceChoice = None,
    round_column: str | None = None,
    item_column: str | None = None,
    price_column: str | None = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Bidding, History[Asking]]:
    """Read `round,item,price`. `valuation` is a table of `items,value`, or a mapping such as {"a+b": 5}."""
    if valuation is None:
        raise InputError("Bidding needs to know what the items are worth. Give --valuation FILE, with items,value.")
    named = {"round": round_column, "item": item_column, "price": price_column}
    layout = Layout(source, named, options, Wide(["round"], "item", "price", "item"), wide)
    rounds, items, asked = layout.names("round"), layout.names("item"), layout.amounts("price")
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
    return problem, history


def _read_valuation(source: Any, options: FileOptions) -> tuple[str, dict[str, float]]:
    layout = Layout(source, {"items": None, "value": None}, {**options, "sheet": None})
    if not (layout.has("items") and layout.has("value")):
        raise InputError(
            f"{layout.table.name}: a valuation needs the columns 'items' and 'value'. Rename its headings."
        )
    listed: dict[str, float] = {}
    for bundle, value in zip(bundles(layout).each(), layout.amounts("value").tolist(), strict=True):
        list_bundle(listed, bundle, value)
    return layout.table.name, listed


READER = read_bidding
