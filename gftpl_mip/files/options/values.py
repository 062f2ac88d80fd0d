"""Options that the command line gives as text, and Python may give as text or as values."""

from collections.abc import Iterable, Mapping
from typing import Any

from gftpl_mip.arithmetic.money import price_grid
from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import cell_text
from gftpl_mip.files.options.prices import GridToFit, PriceChoice
from gftpl_mip.files.sources.source import tidy


def price_choice(prices: PriceChoice | str, grid: int | None, max_price: float | None) -> PriceChoice:
    if prices is None:
        if max_price is not None:
            return price_grid(20 if grid is None else grid, max_price)
        return None if grid is None else GridToFit(grid)
    if grid is not None or max_price is not None:
        raise InputError("--prices and a grid both give the price list. Use one of them.")
    if not isinstance(prices, str):
        return prices
    if prices == "observed":
        return "observed"
    try:
        return [float(price) for price in prices.split(",")]
    except ValueError:
        raise InputError(f"--prices is {prices!r}. Give numbers such as 1,2.5,5, or 'observed'.") from None


def supply_of(supply: Mapping[Any, int] | str | None) -> dict[str, int] | None:
    """
    >>> supply_of("a=2, b=1")
    {'a': 2, 'b': 1}
    """
    if not isinstance(supply, str):
        return {cell_text(item): count for item, count in supply.items()} if supply else None
    counts: dict[str, int] = {}
    for entry in split_list(supply):
        item, _, count = (part.strip() for part in entry.rpartition("="))
        if not (item and count.isdecimal()) or item in counts:
            raise InputError(f"--supply has {entry!r}. Give each item once, with a whole number: a=2,b=1.")
        counts[item] = int(count)
    return counts


def split_list(listed: str | Iterable[Any] | None) -> list[str]:
    entries = listed.split(",") if isinstance(listed, str) else () if listed is None else listed
    return [tidy(cell_text(entry)) for entry in entries]
