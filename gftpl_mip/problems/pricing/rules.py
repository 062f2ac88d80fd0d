"""Envy-free item pricing (section 3.2).

Buyers come in turn, and each takes the bundle in stock that leaves him most surplus. At prices of 1 for tea and 2
for cake, a buyer who values tea at 2 and cake at 4 takes cake. A buyer who wants one item pays its price if he can
afford it, so a weighted set of such buyers can give each price any head start, and that is the perturbation.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, Self, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.money import SUM_TOLERANCE, Prices, amount, unit_count, whole_number
from gftpl_mip.arithmetic.precision import tie_slack
from gftpl_mip.errors import InputError, UnsupportedError
from gftpl_mip.game.names import sorted_names
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.problem import Problem
from gftpl_mip.printing.log_forms import BUYERS
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector, unknown_names
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.auctions.price_bits import PriceBits
from gftpl_mip.problems.auctions.priced import PricedProblem

Buyer: TypeAlias = Mapping[str, float]
"""What each bundle, written as "a+b", is worth to one buyer."""
Buyers: TypeAlias = Sequence[Buyer]
"""One round's buyers, in the order in which they come."""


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


class BuyerRules(Problem[PriceVector, Buyers]):
    """An action is a price for each item, and an observation is one round's buyers."""

    headings = ("item", "price")
    log_form = BUYERS
    supply: dict[str, int]

    def _set_supply(self, supply: Mapping[str, int] | None) -> None:
        self.supply = {item: unit_count(n, f"The supply of {item!r}", 0) for item, n in (supply or {}).items()}

    def payoff(self, action: PriceVector, observation: Buyers) -> float:
        return float(sum(payments(checked_buyers(observation), action, self.supply)))

    def names_in(self, observation: Buyers) -> Iterable[str]:
        return {item for buyer in checked_buyers(observation) for bundle in buyer for item in items_of(bundle)}

    def check_observation(self, observation: Any) -> Buyers:
        return checked_buyers(observation)


class ListedPriceRules(BuyerRules, PricedProblem[Buyers]):
    """Each price comes from a list."""

    def __init__(
        self, names: Iterable[str], prices: Prices, *, supply: Mapping[str, int] | None = None, items_per_round: int = 1
    ) -> None:
        PricedProblem.__init__(self, names, prices)
        self._set_supply(supply)
        self._items_per_round = whole_number(items_per_round, "items_per_round")
        self.payoff_range = self._items_per_round * float(self.all_prices[-1])

    def perturbation(self) -> Perturbation[PriceVector, Buyers]:
        """The bits of each price's place in its list. Rounds of the kind that `lone_bids` makes pay for them."""
        return PriceBits(self)

    def lone_bids(self, axes: Ints, bids: Floats) -> list[Buyers]:
        return [[{self.names[axis]: bid}] for axis, bid in zip(axes.tolist(), bids.tolist(), strict=True)]

    def range_in(self, observation: Buyers) -> float:
        return most_items(observation) * float(self.all_prices[-1])

    def most_paid(self, observation: Buyers) -> float:
        """Each buyer's highest value, or as much more as still ties with it."""
        return (1 + 2 * SUM_TOLERANCE) * sum(max(buyer.values(), default=0.0) for buyer in observation)

    def opening_with(self, observation: Buyers) -> Self:
        names, most = self.names_in(observation), max(1, most_items(observation))
        return type(self)(names, self._lists.to_json(), supply=self.supply, items_per_round=most)

    def on_sale(self, name: str) -> bool:
        return self.supply.get(name) != 0

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"supply": self.supply, "items_per_round": self._items_per_round}


class ContinuousPriceRules(BuyerRules):
    """Any prices of 0 or more are allowed."""

    def __init__(self, names: Iterable[str], *, supply: Mapping[str, int] | None = None) -> None:
        self._names = sorted_names(names)
        self._set_supply(supply)

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    def with_names(self, names: Iterable[str]) -> Self:
        other = copy.copy(self)
        other._names = sorted_names(names)
        return other

    def check_action(self, action: object) -> PriceVector:
        return dict(zip(self._names, price_vector(self._names, action).tolist(), strict=True))

    def default_action(self) -> PriceVector:
        return dict.fromkeys(self._names, 0.0)

    def completed(self, action: PriceVector) -> PriceVector:
        return self.default_action() | action

    def perturbation(self) -> Perturbation[PriceVector, Buyers]:
        raise UnsupportedError("Continuous prices can be solved but not learned. Give --grid or --prices.")

    def settings(self) -> dict[str, Any]:
        return {"names": list(self._names), "supply": self.supply}
