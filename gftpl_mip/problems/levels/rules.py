"""Level auctions (section 3.3).

With thresholds [1, 3] for ann and [1, 2] for bob, bids of 2.5 and 2 put ann on the first level and bob on the second.
bob wins, and pays 2: with less he would only have tied with ann, who comes first. The perturbation gives each auction
a head start in proportion to its revenue on some made-up bids.
"""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.money import PriceLists, amount, whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game.abridged import Abridged
from gftpl_mip.game.grid import Choice
from gftpl_mip.game.history import History
from gftpl_mip.game.names import Roster, natural_key
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.game.rostered import Rostered
from gftpl_mip.limits import MAX_COLUMNS, require_at_most
from gftpl_mip.printing.log_forms import AUCTIONS
from gftpl_mip.problems.auctions.actions import entries_for, unknown_names
from gftpl_mip.problems.auctions.bids import Auction, Bids, bids_of

Thresholds: TypeAlias = dict[str, list[float]]
_MOST_REMEMBERED = 10_000
_MOST_PROFILES = 50_000  # that a stand-in is given
_Profiles: TypeAlias = tuple[int, Ints, Ints, Ints]
"""Their number; then each bid's profile, bidder and place in the price list."""


class LevelRules(Rostered[Thresholds, Auction]):
    """An action is a list of thresholds for each bidder. Axis `bidder * levels + level` holds one of them."""

    headings = ("bidder", "thresholds")
    log_form = AUCTIONS

    def __init__(
        self, names: Iterable[str], prices: Sequence[float], *, levels: int = 2, distinct: bool = False
    ) -> None:
        self._roster, self._lists = Roster(names), PriceLists(list(prices), with_zero=True)
        self.prices, self.distinct = self._lists.union, distinct
        self.levels = whole_number(levels, "The number of levels (--levels)")
        require_at_most(self.levels, 1000, "levels", "Use a smaller --levels.")
        if distinct and self.levels > len(self.prices):
            raise InputError(
                f"{self.levels} distinct levels need as many prices, but there are {len(self.prices)}, 0 included. "
                "Give fewer --levels or more prices, or leave out --distinct."
            )
        self.payoff_range = float(self.prices[-1]) or 1.0
        self._plain_ladders: set[tuple[float, ...]] = set()  # checked, and with no threshold of 0

    @cached_property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return (len(self.prices),) * (len(self._names) * self.levels)

    def payoff(self, action: Thresholds, observation: Auction) -> float:
        bids = self.check_observation(observation)
        if unknown := [name for name in bids if name not in action]:
            raise unknown_names(unknown)
        rivals = self._rivals(action, bids)
        ladders = [self._ladder(name, action[name]) for name in rivals]
        reached = [bisect_right(own, bids.get(name, 0.0)) for name, own in zip(rivals, ladders, strict=True)]
        if not any(reached):
            return 0.0
        winner = reached.index(max(reached))
        # He must pass each earlier name's level, and match each later one's.
        needed = max([1 + max(reached[:winner], default=0), *reached[winner + 1 :]])
        return ladders[winner][needed - 1]

    def _rivals(self, action: Thresholds, bids: Auction) -> list[str]:
        """In order. An absent bidder matters only through a threshold of 0, and as a rule there is none."""
        with suppress(TypeError):  # the long way says what is wrong with the action
            if action.keys() == self._name_set and self._plain_ladders.issuperset(map(tuple, action.values())):
                return sorted(bids, key=natural_key)
        rivals = []
        if len(self._plain_ladders) > _MOST_REMEMBERED:
            self._plain_ladders.clear()
        for name, listed in self._entries(action).items():
            if (ladder := self._ladder(name, listed))[0] > 0:
                self._plain_ladders.add(tuple(ladder))
            if name in bids or ladder[0] == 0:
                rivals.append(name)
        return rivals

    @cached_property
    def _name_set(self) -> frozenset[str]:
        return frozenset(self._names)

    def _entries(self, action: object) -> dict[str, Any]:
        return dict(zip(self._names, entries_for(self._names, action), strict=True))

    def _thresholds(self, action: object) -> Floats:
        return np.array(self._ladders(action)).reshape(len(self._names), self.levels)

    def _ladders(self, action: object) -> list[list[float]]:
        return [self._ladder(name, listed) for name, listed in self._entries(action).items()]

    def _ladder(self, name: str, listed: object) -> list[float]:
        if not isinstance(listed, list | tuple | np.ndarray) or len(listed) != self.levels:
            raise InputError(
                f"{name!r} has the thresholds {listed!r}. Give a list of {self.levels}, or another --levels."
            )
        ladder = [amount(one, f"A threshold of {name!r}") for one in listed]
        if any(high <= low if self.distinct else high < low for low, high in itertools.pairwise(ladder)):
            order = "strictly rising" if self.distinct else "rising"
            raise InputError(f"{name!r} has the thresholds {listed!r}. Give them in {order} order.")
        return ladder

    def allowed(self, choices: Ints) -> Bools:
        steps = np.diff(choices.reshape(len(choices), len(self._names), self.levels), axis=2)
        return np.asarray((steps >= self.distinct).all(axis=(1, 2)))

    def actions(self) -> Iterator[Thresholds]:
        pick = itertools.combinations if self.distinct else itertools.combinations_with_replacement
        for ladders in itertools.product(pick(self.prices.tolist(), self.levels), repeat=len(self._names)):
            yield dict(zip(self._names, map(list, ladders), strict=True))

    def sample(self, count: int, rng: np.random.Generator) -> Ints:
        spread = np.arange(self.levels) * self.distinct
        drawn = rng.integers(len(self.prices) - spread[-1], size=(count, len(self._names), self.levels))
        return (np.sort(drawn, axis=2) + spread).reshape(count, -1)

    def decode(self, choice: Sequence[int]) -> Thresholds:
        return dict(zip(self._names, self.prices[list(choice)].reshape(-1, self.levels).tolist(), strict=True))

    def encode(self, action: Thresholds) -> Choice:
        rows = zip(self._names, self._ladders(action), strict=True)
        return tuple(self._lists.position(name, price) for name, row in rows for price in row)

    def default_action(self) -> Thresholds:
        return self.at_default({}, self._names)

    def at_default(self, action: Thresholds, names: Collection[str]) -> Thresholds:
        """Evenly spread thresholds, above 0 if there is room, so that an absent bidder changes nothing."""
        first = int(len(self.prices) > (self.levels if self.distinct else 1))
        spread = first + np.arange(self.levels) * (len(self.prices) - first) // self.levels
        ladder = self.prices[spread].tolist()
        return action | {name: ladder.copy() for name in names}

    def completed(self, action: Thresholds) -> Thresholds:
        return self.default_action() | action

    def perturbation(self) -> Perturbation[Thresholds, Auction]:
        bidders, top = len(self._names), len(self.prices) - 1
        return ProfileRevenues(
            self, _one_against_the_last(bidders, top) if self.distinct else _up_to_three_bids(bidders, top)
        )

    def abridged_perturbation(self) -> Abridged[Thresholds, Auction] | None:
        columns = sum(_profile_counts(len(self._names), len(self.prices) - 1))
        return None if self.distinct or columns <= _MOST_PROFILES else LoneBidRevenues(self, columns)

    def names_in(self, observation: Auction) -> Iterable[str]:
        return observation.keys()

    def with_names(self, names: Iterable[str]) -> Self:
        return type(self)(names, self.prices.tolist(), levels=self.levels, distinct=self.distinct)

    def check_observation(self, observation: Any) -> dict[str, float]:
        return {name: bid for bid, name in reversed(bids_of(observation))}

    def numbers_in(self, action: Thresholds) -> Iterator[tuple[str, float]]:
        return ((f"{name}, level {at}", one) for name, own in action.items() for at, one in enumerate(own))

    def settings(self) -> dict[str, Any]:
        return {
            "names": list(self._names),
            "prices": self.prices.tolist(),
            "levels": self.levels,
            "distinct": self.distinct,
        }


def revenue(thresholds: Floats, bids: Floats) -> Floats:
    """For thresholds (auction, bidder, level) and bids (profile, bidder): revenue (auction, profile)."""
    count, bidders, _ = thresholds.shape
    first, second = np.full((2, count, len(bids)), -1, dtype=np.int32)
    for bidder in range(bidders):
        level = (thresholds[:, bidder, :, None] <= bids[:, bidder]).sum(axis=1, dtype=np.int32) - 1
        # One number orders the bidders: by level, and within a level the earlier name first. -1 is below every level.
        standing = np.maximum(-1, level * bidders + (bidders - 1 - bidder))
        first, second = np.maximum(first, standing), np.maximum(second, np.minimum(first, standing))
    if bidders == 0:
        return np.zeros(first.shape)
    paid = thresholds[np.arange(count)[:, None], bidders - 1 - first % bidders, _level_needed(first, second, bidders)]
    return np.where(first >= 0, paid, 0.0)


def revenue_by_bids(thresholds: Floats, bids: Bids) -> Floats:
    """`revenue` for one auction's thresholds (bidder, level), in time that grows with the bids made."""
    bidders = len(thresholds)
    if bidders == 0:
        return np.zeros(len(bids))

    def standings(axes: Ints, amounts: Floats) -> Ints:
        level = (thresholds[axes] <= amounts[:, None]).sum(axis=1) - 1
        return np.asarray(np.maximum(-1, level * bidders + (bidders - 1 - axes)))

    # Everyone bids 0 as well. Of those bids, only the two that stand highest can win or set the price.
    *_, second_at_zero, first_at_zero = sorted([-1, *standings(np.arange(bidders), np.zeros(bidders)).tolist()])
    standing, first = standings(bids.axes, bids.amounts), np.full(len(bids), first_at_zero)
    np.maximum.at(first, bids.auctions, standing)
    winner = bidders - 1 - first % bidders
    second: Ints = np.where(first % bidders == first_at_zero % bidders, second_at_zero, first_at_zero)
    np.maximum.at(second, bids.auctions, np.where(bids.axes == winner[bids.auctions], -1, standing))
    return np.where(first >= 0, thresholds[winner, _level_needed(first, second, bidders)], 0.0)


def _level_needed(first: NDArray[Any], second: NDArray[Any], bidders: int) -> Ints:
    """By the two highest standings, the lowest level at which the winner stays ahead."""
    return np.asarray(np.maximum(0, (second - first % bidders) // bidders + 1))


class ProfileRevenues(Perturbation[Thresholds, Auction]):
    """One column for each of a set of bid profiles, holding the auction's revenue there."""

    def __init__(self, problem: LevelRules, profiles: _Profiles) -> None:
        self._problem, self.columns, self._cells = problem, profiles[0], profiles[1:]
        self.separation = float(np.diff(problem.prices).min(initial=problem.payoff_range)) / problem.payoff_range

    @cached_property
    def _auctions(self) -> Bids:
        problem, (profiles, axes, cells) = self._problem, self._cells
        return Bids.from_rows(problem.names, self.columns, profiles, axes, problem.prices[cells])

    def row(self, action: Thresholds) -> Floats:
        problem = self._problem
        thresholds = np.array([action[name] for name in problem.names], dtype=float).reshape(-1, problem.levels)
        return revenue_by_bids(thresholds, self._auctions) / problem.payoff_range

    def synthetic_history(self, weights: Floats) -> History[Auction]:
        return History(self._auctions, weights / self._problem.payoff_range)


class LoneBidRevenues(ProfileRevenues, Abridged[Thresholds, Auction]):
    """Only the profiles with one bid above 0."""

    def __init__(self, problem: LevelRules, unabridged_columns: int) -> None:
        axes, places = np.indices((len(problem.names), len(problem.prices) - 1)).reshape(2, -1)
        super().__init__(problem, (len(axes), np.arange(len(axes)), axes, places + 1))
        self.unabridged_columns = unabridged_columns


def _one_against_the_last(bidders: int, top: int) -> _Profiles:
    """For distinct thresholds: one bidder at the top price against the last at each price, and the last alone."""
    count = (bidders - 1) * (top + 1) + 1 if bidders else 0
    profiles = np.arange(count)
    rivals, last = np.divmod(profiles, top + 1)
    axes = np.concatenate([rivals, np.full(count, bidders - 1)])
    cells = np.concatenate([np.full(count, top), last])
    return count, np.tile(profiles, 2)[cells > 0], axes[cells > 0], cells[cells > 0]


def _profile_counts(bidders: int, top: int) -> list[int]:
    return [math.comb(bidders, size) * top**size for size in (1, 2, 3)]


def _up_to_three_bids(bidders: int, top: int) -> _Profiles:
    """For repeated thresholds: every profile with one, two or three bids above 0."""
    counts = _profile_counts(bidders, top)
    require_at_most(sum(counts), MAX_COLUMNS, "synthetic auctions", "Use --distinct, or fewer prices or bidders.")
    axes, cells = [], []
    for size in (1, 2, 3):
        present = np.array(list(itertools.combinations(range(bidders), size)), dtype=np.int64).reshape(-1, size)
        bids = np.indices((top,) * size).reshape(size, -1).T + 1 if len(present) else present
        axes.append(present.repeat(len(bids), axis=0).ravel())
        cells.append(np.tile(bids, (len(present), 1)).ravel())
    profiles = np.arange(sum(counts)).repeat(np.repeat([1, 2, 3], counts))
    return sum(counts), profiles, np.concatenate(axes), np.concatenate(cells)
