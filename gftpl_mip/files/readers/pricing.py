"""Buyers' values for bundles."""

from collections.abc import Mapping
from typing import Any, Unpack

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.layouts.instalments import refuse_absent
from gftpl_mip.files.layouts.roles import Heading, Layout
from gftpl_mip.files.layouts.wide import Wide
from gftpl_mip.files.options.prices import PLACEHOLDER, PriceChoice, advise_on_range, with_prices
from gftpl_mip.files.options.values import price_choice, supply_of
from gftpl_mip.files.readers._bundles import bundles, list_bundle
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._names import advise_on_names, has_names
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.pricing import ContinuousPricing, Pricing
from gftpl_mip.problems.pricing.rules import Buyers


def read_pricing(
    source: Any,
    *,
    prices: PriceChoice | str = None,
    grid: int | None = None,
    max_price: float | None = None,
    continuous: bool = False,
    additive: bool = False,
    supply: Mapping[str, int] | str | None = None,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    round_column: Heading = None,
    buyer_column: Heading = None,
    items_column: Heading = None,
    value_column: Heading = None,
    wide: bool | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read `round,buyer,items,value`, a table with one buyer a row and one item a column, or a CATS file.

    `supply` gives the units of an item in each round; the others never run out. A buyer takes at most one of his
    rows, or with `additive` every one that is worth its price.

    Returns `(problem, history)`. `source`, the price options, the headings and the file options are as for
    `read_reserves`. With `continuous`, any prices are allowed.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    prices, supply = price_choice(prices, grid, max_price), supply_of(supply)
    if continuous and prices is not None:
        raise InputError("Continuous prices have no list. Leave out either --continuous or the price options.")
    named = {"round": round_column, "buyer": buyer_column, "items": items_column, "value": value_column}
    layout = Layout(
        source,
        named,
        options,
        Wide(["round", "buyer"], "items", "value", "item", given.names),
        wide,
        required=("buyer|round", "items", "value"),
    )
    layout.columns("items")
    (values,), offered = layout.amounts("value"), bundles(layout)
    rounds = layout.rounds(role := "round" if layout.has("round") else "buyer")
    gathered = _gathered(layout, rounds, offered, values)
    if additive:
        gathered = [[part for buyer in buyers for part in _one_for_each_bundle(layout, buyer)] for buyers in gathered]
    labels = rounds.texts if layout.has("round") or not layout.numbered else None
    history: History[Buyers] = described(History(gathered, labels=labels), _reading(layout, additive))
    items = {item for bundle in offered.texts for item in items_of(bundle)}
    advise_on_names(layout, sorted(items))
    if unknown := sorted(set(supply or ()) - items):
        refuse_absent(
            f"--supply names the unknown item {listing(unknown)}. "
            f"{layout.table.name} has only {listing(sorted(items))}."
        )
    if continuous:
        return given.of_rounds(layout, role, ContinuousPricing(items, supply=supply), history)
    most = max(sum(1 + max(bundle.count("+") for bundle in buyer) for buyer in buyers) for buyers in gathered)
    problem = with_prices(Pricing(items, PLACEHOLDER, supply=supply, items_per_round=most or 1), history, prices)
    advise_on_range(layout.table.name, problem.willingness(history)[1], problem.all_prices, "value")
    return given.of_rounds(layout, role, problem, history)


def _gathered(layout: Layout, rounds: Coded, offered: Coded, values: Floats) -> list[list[dict[str, float]]]:
    """Each round's buyers, in the order of their first rows."""
    buyers = rounds
    if layout.has("round"):
        buyers = layout.names("buyer") if has_names(layout, "buyer") else layout.each_row()
    advise_on_names(layout, [name for name in buyers.texts if not name.isdecimal()])
    gathered: list[dict[int, dict[str, float]]] = [{} for _ in rounds.texts]
    for at, buyer, bundle, value in zip(
        rounds.codes.tolist(), buyers.codes.tolist(), offered.each(), values.tolist(), strict=True
    ):
        list_bundle(gathered[at].setdefault(buyer, {}), bundle, value)
    return [list(one.values()) for one in gathered]


def _one_for_each_bundle(layout: Layout, buyer: dict[str, float]) -> list[dict[str, float]]:
    """Someone who buys all that is worth its price acts as several buyers who each want one thing."""
    items = [item for bundle in buyer for item in items_of(bundle)]
    if len(set(items)) < len(items):
        raise InputError(
            f"{layout.table.name}: one buyer's bundles {listing(buyer)} share an item, so their values do not add up. "
            "List each item once for him, or leave out --additive."
        )
    return [{bundle: value} for bundle, value in buyer.items()]


def _reading(layout: Layout, additive: bool) -> str | None:
    if additive:
        return f"{layout.reading or 'long'}; additive: each buyer takes all that is worth its price"
    if layout.reading:
        return f"{layout.reading}; each buyer takes at most one item (give --additive if he takes all worth its price)"
    return None


READER = read_pricing
