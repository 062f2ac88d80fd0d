"""What reserves and item pricing share: one price for each name, perturbed through lone bids."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np

from gftpl_mip.core.arrays import Floats, Ints, expand_ranges, offsets
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.grid import Box, Choice, GridProblem
from gftpl_mip.core.history import History, Observation, Packed
from gftpl_mip.core.money import PriceLists, Prices, amount
from gftpl_mip.core.names import listing, sorted_names
from gftpl_mip.core.perturbation import Perturbation

PriceVector: TypeAlias = dict[str, float]


def entries_for(names: Sequence[str], action: object) -> list[Any]:
    """An action's entry for each name, in order. The action must have those keys and no others."""
    if not isinstance(action, Mapping):
        raise InputError(f"The action is a {type(action).__name__}. Give a dict with an entry for {listing(names)}.")
    if missing := [name for name in names if name not in action]:
        raise InputError(f"The action has no entry for {listing(missing)}. Add one for every name in the log.")
    if len(action) > len(names):
        unknown = sorted(set(action) - set(names), key=str)
        raise InputError(f"The action names {listing(unknown)}, unknown here. Use only {listing(names)}.")
    return [action[name] for name in names]


def price_vector(names: Sequence[str], action: object) -> Floats:
    """An action's prices in the order of `names`, on a list or not."""
    entries = zip(names, entries_for(names, action), strict=True)
    return np.array([amount(price, f"The price for {name!r}") for name, price in entries])


class PricedProblem(GridProblem[PriceVector, Observation]):
    """A problem whose action gives each name one price from that name's list."""

    def __init__(self, names: Iterable[str], prices: Prices) -> None:
        self._lists = PriceLists(prices)
        self._money_unit = float(np.median(self._lists.union))
        self._set_names(names)

    def _set_names(self, names: Iterable[str]) -> None:
        self._names = sorted_names(names)
        self.axis_of = {name: axis for axis, name in enumerate(self._names)}
        self.lists = [self._lists.of(name) for name in self._names]
        """Each axis's prices, rising."""
        self.shape = tuple(len(listed) for listed in self.lists)
        shared = all(listed is self._lists.union for listed in self.lists)
        self._flat = self._lists.union if shared else np.concatenate(self.lists)
        self._first = offsets(np.array(self.shape, dtype=np.int64) * (not shared))[:-1]

    @abstractmethod
    def lone_bids(self, axes: Ints, bids: Floats) -> Iterable[Observation] | Packed[Observation]:
        """For each bid, a round that pays its axis's price if that is at most the bid, and nothing otherwise."""

    @abstractmethod
    def willingness(self, history: History[Observation]) -> tuple[Ints, Floats, Floats]:
        """Every amount that someone would pay at some axis, as axes, amounts and weights."""

    def on_sale(self, name: str) -> bool:
        """False if no round can pay this price, which then needs no perturbing."""
        return True

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def prices(self) -> dict[str, list[float]]:
        """The prices open to each name."""
        return {name: listed.tolist() for name, listed in zip(self._names, self.lists, strict=True)}

    @property
    def all_prices(self) -> Floats:
        """Every price on any list, rising."""
        return self._lists.union

    @property
    def money_unit(self) -> float:
        return self._money_unit

    def price_at(self, axes: Ints, options: Ints) -> Floats:
        """Prices by axis and position. `price_at(np.arange(n), choices)` prices whole choices."""
        return np.take(self._flat, self._first[axes] + options)

    def cell_of(self, axes: Ints, amounts: Floats) -> Ints:
        """The position of the highest price on each axis that is at most the amount; -1 if there is none."""
        if self._flat is self._lists.union:
            return np.searchsorted(self._flat, amounts, side="right") - 1
        union = self._lists.union
        keys = np.repeat(np.arange(len(self.shape)), self.shape) * len(union) + union.searchsorted(self._flat)
        return keys.searchsorted(axes * len(union) + union.searchsorted(amounts, "right")) - 1 - self._first[axes]

    def spread_out(self, box: Box) -> tuple[dict[str, Floats], Floats]:
        """Each name's prices in the box along a dimension of its own, and a table of zeros that they fit."""
        free = [axis for axis, options in enumerate(box) if len(options) > 1]
        prices = {
            name: listed[options.start : options.stop].reshape([-1 if axis == one else 1 for one in free])
            for axis, (name, listed, options) in enumerate(zip(self._names, self.lists, box, strict=True))
        }
        return prices, np.zeros([len(box[axis]) for axis in free])

    def with_names(self, names: Iterable[str]) -> Self:
        other = copy.copy(self)
        other._set_names(names)
        return other

    def with_shared_prices(self) -> Self:
        """The same problem, with every listed price open to every name."""
        if self._flat is self._lists.union:
            return self
        other = copy.copy(self)
        other._lists = PriceLists(self.all_prices.tolist())
        other._set_names(self._names)
        return other

    def decode(self, choice: Sequence[int]) -> PriceVector:
        return {n: float(listed[at]) for n, listed, at in zip(self._names, self.lists, choice, strict=True)}

    def encode(self, action: PriceVector) -> Choice:
        prices = price_vector(self._names, action).tolist()
        return tuple(map(self._lists.position, self._names, prices))

    def rounded_down(self, action: PriceVector) -> PriceVector:
        """The nearest listed prices that are no higher, or else the lowest."""
        cells = self.cell_of(np.arange(len(self._names)), price_vector(self._names, action))
        return self.decode(np.maximum(0, cells).tolist())

    def default_action(self) -> PriceVector:
        return self.decode([0] * len(self.shape))

    def completed(self, action: PriceVector) -> PriceVector:
        return self.default_action() | action

    def perturbation(self) -> Perturbation[PriceVector, Observation]:
        return PriceBits(self)

    def settings(self) -> dict[str, Any]:
        return {"names": list(self._names), "prices": self._lists.to_json()}


class PriceBits(Perturbation[PriceVector, Observation]):
    """The matrix of sections 3.1 and 3.2: each price's position in its list, written in bits."""

    signed = True

    def __init__(self, problem: PricedProblem[Observation]) -> None:
        self._problem = problem
        bits = {count: _gray_code(count) for count in set(problem.shape)}
        self._bits = [
            bits[count] if problem.on_sale(name) else bits[count][:, :0]
            for name, count in zip(problem.names, problem.shape, strict=True)
        ]
        self._first = offsets(np.array([own.shape[1] for own in self._bits], dtype=np.int64))
        self.columns = int(self._first[-1])
        self.owners = [name for name, own in zip(problem.names, self._bits, strict=True) for _ in range(own.shape[1])]

    def row(self, action: PriceVector) -> Floats:
        choice = self._problem.encode(action)
        return np.concatenate([[], *(own[at] for own, at in zip(self._bits, choice, strict=True))])

    def synthetic_history(self, weights: Floats) -> History[Observation]:
        problem = self._problem
        bonuses = (
            own @ weights[first : first + own.shape[1]] for own, first in zip(self._bits, self._first, strict=False)
        )
        bid_weights = np.concatenate([[], *map(lone_bid_weights, problem.lists, bonuses)])
        axes, options = expand_ranges(np.zeros(len(problem.shape), np.int64), np.array(problem.shape, np.int64))
        used = bid_weights > 0
        return History(problem.lone_bids(axes[used], problem.price_at(axes[used], options[used])), bid_weights[used])


def _gray_code(count: int) -> Floats:
    """The bits of 0 … count - 1, one number a row, in the order in which neighbours differ in one bit."""
    codes = np.arange(count) ^ (np.arange(count) >> 1)
    return ((codes[:, None] >> np.arange((count - 1).bit_length())) & 1).astype(float)


def lone_bid_weights(prices: Floats, bonus: Floats) -> Floats:
    """Weights for a lone bid at each price such that price k earns `bonus[k]` plus a constant.

    Price k is paid by the bids from k up, so their weights must sum to (bonus[k] + constant) / prices[k].
    The constant is the smallest that makes those sums fall with k and end at 0 or more.
    """
    falling = (bonus[1:] * prices[:-1] - bonus[:-1] * prices[1:]) / np.diff(prices)
    sums = (bonus + np.max(falling, initial=-bonus[-1])) / prices
    return np.asarray(np.maximum(0.0, sums - np.append(sums[1:], 0.0)))
