"""Buyers who each take at most one of their listed bundles."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.money import amount
from gftpl_mip.core.precision import tie_slack
from gftpl_mip.problems.shared.bids import unknown_names

Buyer: TypeAlias = Mapping[str, float]
"""What each bundle, written as "a+b", is worth to one buyer."""
Buyers: TypeAlias = Sequence[Buyer]
"""One round's buyers, in the order in which they come."""


@lru_cache(maxsize=1 << 16)
def items_of(bundle: str) -> tuple[str, ...]:
    items = tuple(item.strip() for item in bundle.split("+")) if isinstance(bundle, str) else ("",)
    if "" in items:
        raise InputError(f"The bundle {bundle!r} has an item with no name. Write a bundle as text, such as a+b.")
    if len(set(items)) < len(items):
        raise InputError(f"The bundle {bundle!r} repeats an item. List each item once.")
    return items


def checked_buyers(observation: Any) -> list[dict[str, float]]:
    """A round in its standard form. A single buyer may stand for a round."""
    buyers = [observation] if isinstance(observation, Mapping) else observation
    if not isinstance(buyers, list | tuple) or not all(isinstance(buyer, Mapping) for buyer in buyers):
        raise InputError(f"The round is {observation!r:.60}. Give a list of buyers, such as [{{'a+b': 5}}].")
    return [
        {"+".join(items_of(bundle)): amount(value, f"The value of {bundle!r}") for bundle, value in buyer.items()}
        for buyer in buyers
    ]


def most_items(buyers: Buyers) -> int:
    """The most that one round can sell: each buyer's largest bundle."""
    return sum(max((len(items_of(bundle)) for bundle in buyer), default=0) for buyer in buyers)


def payments(buyers: Buyers, prices: Mapping[str, Any], supply: Mapping[str, int]) -> Iterator[Any]:
    """What each buyer pays. Prices may be arrays that broadcast, which prices a whole table at once.

    Of two bundles with equal surplus the dearer is the one of higher value, so trying them in that order,
    and otherwise as listed, settles every tie.
    """
    stock: dict[str, Any] = dict(supply)
    for buyer in buyers:
        listed = [(items_of(bundle), value) for bundle, value in sorted(buyer.items(), key=lambda one: -one[1])]
        try:
            costs = [sum(prices[item] for item in items) for items, _ in listed]
        except KeyError as missing:
            raise unknown_names(missing.args) from None
        surpluses = [
            _if_in_stock(value - cost, items, stock) for (items, value), cost in zip(listed, costs, strict=True)
        ]
        enough = reduce(np.maximum, surpluses, 0.0) - tie_slack(max(buyer.values(), default=0.0))
        undecided: Any = np.True_
        paid = 0.0
        for (items, _), cost, surplus in zip(listed, costs, surpluses, strict=True):
            takes = undecided & (surplus >= enough)
            paid, undecided = paid + takes * cost, undecided & ~takes
            stock |= {item: stock[item] - takes for item in stock.keys() & items}
        yield paid


def _if_in_stock(surplus: Any, items: tuple[str, ...], stock: Mapping[str, Any]) -> Any:
    for item in stock.keys() & items:
        surplus = np.where(stock[item] > 0, surplus, -np.inf)
    return surplus
