"""Buyers' values for bundles."""

from collections.abc import Mapping
from typing import Any, Unpack

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.history import History
from gftpl_mip.core.names import listing
from gftpl_mip.files.instalments import refuse_absent
from gftpl_mip.files.layout import FileOptions, Layout, Wide
from gftpl_mip.files.prices import PLACEHOLDER, PriceChoice, advise_on_range, with_prices
from gftpl_mip.files.readers._bundles import bundles, list_bundle
from gftpl_mip.problems.buyers import Buyers, items_of
from gftpl_mip.problems.pricing import ContinuousPricing, ItemMarket, Pricing


def read_pricing(
    source: Any,
    *,
    prices: PriceChoice = None,
    continuous: bool = False,
    supply: Mapping[str, int] | None = None,
    round_column: str | None = None,
    buyer_column: str | None = None,
    items_column: str | None = None,
    value_column: str | None = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[ItemMarket, History[Buyers]]:
    """Read `round,buyer,items,value`, a table with one buyer a row and one item a column, or a CATS file.

    `supply` gives the units of an item in each round; the others never run out.
    """
    if continuous and prices is not None:
        raise InputError("Continuous prices have no list. Leave out either --continuous or the price options.")
    named = {"round": round_column, "buyer": buyer_column, "items": items_column, "value": value_column}
    layout = Layout(source, named, options, Wide(["round", "buyer"], "items", "value", "item"), wide)
    offered, values = bundles(layout), layout.amounts("value")
    if not layout.has("round"):
        layout.column("buyer")
    buyers = layout.names("buyer") if layout.has("buyer") else layout.each_row()
    rounds = layout.names("round") if layout.has("round") else buyers
    gathered: list[dict[int, dict[str, float]]] = [{} for _ in rounds.texts]
    for at, buyer, bundle, value in zip(
        rounds.codes.tolist(), buyers.codes.tolist(), offered.each(), values.tolist(), strict=True
    ):
        list_bundle(gathered[at].setdefault(buyer, {}), bundle, value)
    labels = rounds.texts if layout.has("round") or not layout.numbered else None
    history: History[Buyers] = History([list(one.values()) for one in gathered], labels=labels)
    items = {item for bundle in offered.texts for item in items_of(bundle)}
    layout.advise_on_names(sorted(items))
    if unknown := sorted(set(supply or ()) - items):
        refuse_absent(
            f"--supply names the unknown item {listing(unknown)}. "
            f"{layout.table.name} has only {listing(sorted(items))}."
        )
    if continuous:
        return ContinuousPricing(items, supply=supply), history
    most = max(sum(1 + max(bundle.count("+") for bundle in buyer) for buyer in one.values()) for one in gathered)
    problem = with_prices(Pricing(items, PLACEHOLDER, supply=supply, items_per_round=most), history, prices)
    advise_on_range(layout.table.name, problem.willingness(history)[1], problem.all_prices, "value")
    return problem, history


READER = read_pricing
