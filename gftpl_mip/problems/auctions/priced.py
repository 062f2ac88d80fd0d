"""What reserves and item pricing share: one price for each name, perturbed through lone bids."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_on_ranges, offsets
from gftpl_mip.arithmetic.money import PriceLists, Prices
from gftpl_mip.game.catalogue import first_best
from gftpl_mip.game.grid import Box, Choice
from gftpl_mip.game.history import History, Observation, Packed
from gftpl_mip.game.names import Roster
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.rostered import Rostered
from gftpl_mip.printing.log_forms import AUCTIONS
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.gains import GainCounter, PriceBoard

_FLOOR_MATTERS = 0.001  # of the revenue with no reserve


class SameLength(NamedTuple):
    """The names whose lists have one length. The tables have a name a row, and an option a column."""

    axes: Ints
    places: Ints
    """Of each price, among all the lists end to end."""
    prices: Floats


class PricedProblem(Rostered[PriceVector, Observation]):
    """A problem whose action gives each name one price from that name's list."""

    def __init__(self, names: Iterable[str], prices: Prices) -> None:
        self._lists = PriceLists(prices)
        self._money_unit = float(np.median(self._lists.union))
        self._roster = Roster(names)

    @cached_property
    def axis_of(self) -> dict[str, int]:
        return {name: axis for axis, name in enumerate(self._names)}

    @cached_property
    def lists(self) -> list[Floats]:
        """Each axis's prices, rising."""
        return [self._lists.of(name) for name in self._names]

    @cached_property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(map(len, self.lists))

    @cached_property
    def _flat(self) -> Floats:
        """The lists end to end, or the one list that all share."""
        shared = all(listed is self._lists.union for listed in self.lists)
        return self._lists.union if shared else np.concatenate(self.lists)

    @cached_property
    def _first(self) -> Ints:
        return offsets(np.array(self.shape, dtype=np.int64) * (self._flat is not self._lists.union))[:-1]

    @cached_property
    def by_length(self) -> list[SameLength]:
        """The lists, sorted into those of one length."""
        counts = np.array(self.shape, dtype=np.int64)
        first, groups = offsets(counts), []
        for count, axes in grouped(counts).items():
            options = np.arange(count)
            groups.append(SameLength(axes, first[axes, None] + options, self.price_at(axes[:, None], options)))
        return groups

    @cached_property
    def _problems_of_newcomers(self) -> dict[tuple[str, ...], Self]:
        """Several parts of a learner ask for the same one."""
        return {}

    @abstractmethod
    def lone_bids(self, axes: Ints, bids: Floats) -> Iterable[Observation] | Packed[Observation]:
        """For each bid, a round that pays its axis's price if that is at most the bid, and nothing otherwise."""

    @abstractmethod
    def willingness(self, history: History[Observation]) -> tuple[Ints, Floats, Floats]:
        """Every amount that someone would pay at some axis, as axes, amounts and weights."""

    @abstractmethod
    def common_price(self, history: History[Observation]) -> float:
        """The price, from any name's list, that earns most if every name gets it."""

    @abstractmethod
    def payoffs(self, prices: Floats, history: History[Observation]) -> tuple[Floats, Floats]:
        """The weight and the payoff of each round, or of each independent piece of one, at a price for each axis."""

    def monopoly_prices(self, history: History[Observation]) -> PriceVector:
        """Each price as if nothing else were on sale and nobody else were bidding."""
        axes, amounts, weights = self.willingness(history)
        choice = [0] * len(self.shape)
        for axis, own in grouped(axes).items():
            choice[axis] = first_best(paid_above(self.lists[axis], np.zeros(len(own)), amounts[own], weights[own]))
        return self.decode(choice)

    def gains_and_squares(self, action: PriceVector, history: History[Observation]) -> tuple[Floats, Floats]:
        """For each price, list by list: the sum of what the rounds pay more if its name alone takes it instead of
        the action's, and the sum of the squares."""
        board = PriceBoard()
        board.admit(self._names, self.lists)
        board.choose(board.first[:-1] + np.array(self.encode(action), dtype=np.int64))
        counter = self.gain_counter(board)
        assert counter is not None
        counter.store(history)
        return counter.gains_and_squares()

    def gain_counter(self, board: PriceBoard) -> GainCounter | None:
        """A counter of gains on this board, with no rounds yet, if the problem has one."""
        return None

    def shares_rules_with(self, other: PricedProblem[Any]) -> bool:
        """Whether the two differ only in their names, as `with_names` leaves them."""
        return self._lists is other._lists

    def on_sale(self, name: str) -> bool:
        """False if no round can pay this price, which then needs no perturbing."""
        return True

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
        return self._with_roster(Roster(names))

    def added_since(self, earlier: AnyProblem | None) -> Self | None:
        newcomers = self._roster.since(earlier._roster) if isinstance(earlier, PricedProblem) else None
        if newcomers and tuple(newcomers) not in self._problems_of_newcomers:
            self._problems_of_newcomers[tuple(newcomers)] = self.with_names(newcomers)
        return self._problems_of_newcomers.get(tuple(newcomers or ()))

    def with_shared_prices(self) -> Self:
        """The same problem, with every listed price open to every name."""
        if self._flat is self._lists.union:
            return self
        other = self.with_names(self._names)
        other._lists = PriceLists(self.all_prices.tolist())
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
        return self._lists.lowest(self._names)

    def completed(self, action: PriceVector) -> PriceVector:
        return self.default_action() | action

    def at_default(self, action: PriceVector, names: Collection[str]) -> PriceVector:
        """New names come last in it."""
        return action | self._lists.lowest(names)

    def settings(self) -> dict[str, Any]:
        return {"names": list(self._names), "prices": self._lists.to_json()}


def paid_above(prices: Floats, floors: Floats, bids: Floats, weights: Floats) -> Floats:
    """For each price, the sum of weight × (price - floor) over the entries with floor < price ≤ bid."""
    first = prices.searchsorted(floors, "right")
    last = np.maximum(first, prices.searchsorted(bids, "right"))

    def within(amounts: Floats) -> Floats:
        changes = np.zeros(len(prices) + 1)
        add_on_ranges(changes, first, last, amounts)
        return np.cumsum(changes)[:-1]

    return within(weights) * prices - within(weights * floors)


class ReserveProblem(PricedProblem[Observation]):
    """A priced problem whose prices are reserves, so that setting none is a baseline too."""

    headings = ("name", "reserve")
    log_form = AUCTIONS
    fitted_baselines = ("one uniform reserve",)

    def baselines(self, history: History[Observation]) -> dict[str, PriceVector]:
        """A log that was made under a floor has no bid below it. What that floor earns is no gain of ours."""
        found = {"no reserve": dict.fromkeys(self.names, 0.0)}
        bids = self.willingness(history)[1]
        if (bids > 0).any():
            floor = dict.fromkeys(self.names, float(bids[bids > 0].min()))
            if self.value(floor, history) > (1 + _FLOOR_MATTERS) * self.value(found["no reserve"], history):
                found["the lowest bid as reserve"] = floor
        return found | {"one uniform reserve": dict.fromkeys(self.names, self.common_price(history))}
