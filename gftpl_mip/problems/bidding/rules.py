"""Bidding in simultaneous second-price auctions (section 7.2).

A bid above an item's price wins it at that price, and the payoff is the worth of the items won less their prices.
A round that sells one item alone rewards exactly the bids that beat its price, so a weighted set of such rounds can
pay in proportion to the bid, and that is the perturbation.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.money import PriceLists, amount
from gftpl_mip.arithmetic.noise import denoised
from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import Choice
from gftpl_mip.game.history import History
from gftpl_mip.game.names import Roster, several
from gftpl_mip.game.perturbation import Datasets, Perturbation
from gftpl_mip.game.rostered import Rostered
from gftpl_mip.limits import MAX_ROWS, require_at_most
from gftpl_mip.printing.log_forms import ASKING_PRICES
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector, unknown_names
from gftpl_mip.problems.auctions.bundles import items_of
from gftpl_mip.problems.bidding.valuation import Valuation

Asking: TypeAlias = Mapping[str, float]
"""The price to beat for each item on sale."""


class BiddingRules(Rostered[PriceVector, Asking]):
    """An action is a bid for each item, and an observation is the price to beat for each item on sale."""

    headings = ("item", "bid")
    log_form = ASKING_PRICES

    def __init__(self, valuation: Mapping[str, float], prices: Sequence[float], *, names: Iterable[str] = ()) -> None:
        self._listed, self._lists = dict(valuation), PriceLists(list(prices), with_zero=True)
        self._roster = Roster([*several(names), *(item for bundle in valuation for item in items_of(bundle))])
        self._bundles = [(frozenset(items_of(bundle)), value) for bundle, value in valuation.items()]
        self._require_few_items()
        self.prices, self.payoff_range = self._lists.union, float(self.valuation.values.max(initial=0)) or 1.0

    def _require_few_items(self) -> None:
        cells = len(self._roster) * (len(self._roster) + len(self._listed))
        require_at_most(cells, MAX_ROWS, "items × bundles", "List fewer items in the valuation and the log.")

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self._listed, self._names)

    @cached_property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(self.prices.searchsorted(self.valuation.alone, "right").tolist())

    def payoff(self, action: PriceVector, observation: Asking) -> float:
        if unknown := [item for item in observation if item not in action]:
            raise unknown_names(unknown)
        asked = self.check_observation(observation)
        won = {item: price for item, price in asked.items() if denoised(float(action[item])) > price}
        worth = max((value for items, value in self._bundles if won.keys() >= items), default=0)
        return float(worth - sum(won.values()))

    @cached_property
    def core(self) -> Self:
        """The same problem for the valuation's own items. No other is ever bid on, however many the log has."""
        return self if self.valuation.bundles.any(axis=0).all() else self.with_names(())

    @cached_property
    def core_axes(self) -> Ints:
        return np.flatnonzero(self.valuation.bundles.any(axis=0))

    def allowed(self, choices: Ints) -> Bools:
        return self._respects(self.prices[choices])

    def _respects(self, bids: Floats) -> Bools:
        others = np.delete(bids, self.core_axes, axis=1)
        return np.asarray(self.core.valuation.respects(bids[:, self.core_axes]) & ~others.any(axis=1))

    def _bids(self, action: object) -> Floats:
        bids = price_vector(self._names, action)
        if not self._respects(bids[None])[0]:
            items = next(self.valuation.overbid(bids))
            named, worth = "+".join(np.array(self._names)[items]), float(self.valuation.worth(items))
            raise InputError(
                f"The bids on {named} come to {bids @ items:g}, more than its worth of {worth:g}. Bid less."
            )
        return bids

    def decode(self, choice: Sequence[int]) -> PriceVector:
        return dict(zip(self._names, self.prices[list(choice)].tolist(), strict=True))

    def encode(self, action: PriceVector) -> Choice:
        return tuple(map(self._lists.position, self._names, self._bids(action).tolist()))

    def completed(self, action: PriceVector) -> PriceVector:
        return dict.fromkeys(self._names, 0.0) | action

    def at_default(self, action: PriceVector, names: Collection[str]) -> PriceVector:
        return action | dict.fromkeys(names, 0.0)

    def perturbation(self) -> Perturbation[PriceVector, Asking]:
        """One column for each item, holding the bid. Rounds that sell that item alone implement it."""
        top, bid_on, datasets = float(self.prices[-1]) or 1.0, np.flatnonzero(np.array(self.shape) > 1), []
        for axis in bid_on:
            prices = self.prices[: self.shape[axis]]
            weights = np.diff(prices) / (top * (self.valuation.alone[axis] - prices[:-1]))
            datasets.append(History[Asking]([{self._names[axis]: price} for price in prices[:-1].tolist()], weights))
        separation = float(np.diff(self.prices).min(initial=top)) / top
        matrix = Datasets(datasets, row=partial(self._row, bid_on, top), separation=separation)
        matrix.owners = [self._names[axis] for axis in bid_on]
        return matrix

    def _row(self, bid_on: Ints, top: float, action: PriceVector) -> Floats:
        return price_vector(self._names, action)[bid_on] / top

    def names_in(self, observation: Asking) -> Iterable[str]:
        return observation.keys()

    def with_names(self, names: Iterable[str]) -> Self:
        return type(self)(self._listed, self.prices.tolist(), names=names)

    def joined_by(self, newcomers: Collection[str]) -> Self:
        other = super().joined_by(newcomers)
        other._require_few_items()
        other.core = self.core  # with all that it has worked out
        return other

    def check_observation(self, observation: Any) -> Asking:
        if not isinstance(observation, Mapping):
            raise InputError(f"The round is {observation!r:.60}. Give a mapping from items to prices.")
        return {item: amount(price, f"The price of {item!r}") for item, price in observation.items()}

    def settings(self) -> dict[str, Any]:
        return {"valuation": self._listed, "prices": self.prices.tolist(), "names": list(self._names)}
