"""Level auctions (section 3.3)."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gftpl_mip.core.arrays import Bools, Floats, Ints, merged_rows
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.grid import Box, Choice, GridProblem, rough_size
from gftpl_mip.core.history import History
from gftpl_mip.core.limits import MAX_ROWS, require_at_most
from gftpl_mip.core.money import PriceLists, amount, whole_number
from gftpl_mip.core.names import sorted_names
from gftpl_mip.core.perturbation import Perturbation
from gftpl_mip.problems.levels.profiles import ProfileRevenues, Thresholds, revenue
from gftpl_mip.problems.shared.bids import Auction, bids_of, pack, unknown_names
from gftpl_mip.problems.shared.priced import entries_for


class Levels(GridProblem[Thresholds, Auction]):
    """Each bidder has rising thresholds, and his level is the last one that his bid reaches.

    The highest level wins, the earlier name in a tie, and pays the least bid that would still have won.
    Axis `bidder * levels + level` holds one threshold.

    >>> problem = Levels(["ann", "bob"], prices=[1, 2, 3], levels=2)
    >>> problem.payoff({"ann": [1, 3], "bob": [1, 2]}, {"ann": 2.5, "bob": 2})
    2.0
    """

    kind = "levels"

    def __init__(
        self, names: Iterable[str], prices: Sequence[float], *, levels: int = 2, distinct: bool = False
    ) -> None:
        self._names, self._lists = sorted_names(names), PriceLists(list(prices), with_zero=True)
        self.prices, self.distinct = self._lists.union, distinct
        self.levels = whole_number(levels, "The number of levels (--levels)")
        require_at_most(self.levels, 1000, "levels", "Use a smaller --levels.")
        if distinct and self.levels > len(self.prices):
            raise InputError(
                f"{self.levels} distinct levels need as many prices, but there are {len(self.prices)}, 0 included. "
                "Give fewer --levels or more prices, or leave out --distinct."
            )
        self.shape = (len(self.prices),) * (len(self._names) * self.levels)
        self.payoff_range = float(self.prices[-1]) or 1.0

    def payoff(self, action: Thresholds, observation: Auction) -> float:
        bids = self.check_observation(observation)
        if unknown := bids.keys() - action.keys():
            raise unknown_names(unknown)
        row = np.array([[bids.get(name, 0.0) for name in self._names]])
        return float(revenue(self._thresholds(action)[None], row)[0, 0])

    def value(self, action: Thresholds, history: History[Auction]) -> float:
        return float(revenue(self._thresholds(action)[None], self._bid_matrix(history))[0] @ history.weights)

    def score(self, choices: Ints, history: History[Auction]) -> Floats:
        cells, weights = self.profiles(history)
        thresholds = self.prices[choices].reshape(len(choices), len(self._names), self.levels)
        step = max(1, 500_000 // max(1, len(cells)))
        chunks = (thresholds[first : first + step] for first in range(0, len(choices), step))
        return np.concatenate([[], *(revenue(chunk, self.prices[cells]) @ weights for chunk in chunks)])

    def tabulation_seconds(self, box: Box, history: History[Auction], rounds: int) -> float:
        return rough_size(box) * (rounds + 5) * len(box) * 2e-8

    def profiles(self, history: History[Auction]) -> tuple[Ints, Floats]:
        """The distinct rows of each bid's highest price reached, and their weights. Nothing else matters."""

        def build() -> tuple[Ints, Floats]:
            cells = self.prices.searchsorted(self._bid_matrix(history), "right") - 1
            return merged_rows(cells, history.weights)

        return history.memo(("profiles", self._names, self.prices.tobytes()), build)

    def _bid_matrix(self, history: History[Auction]) -> Floats:
        require_at_most(len(history) * len(self._names), MAX_ROWS, "auctions × bidders", "Use fewer bidders.")
        bids, matrix = pack(history, self._names), np.zeros((len(history), len(self._names)))
        np.maximum.at(matrix, (bids.auctions, bids.axes), bids.amounts)
        return matrix

    def _thresholds(self, action: object) -> Floats:
        rows = []
        for name, listed in zip(self._names, entries_for(self._names, action), strict=True):
            if not isinstance(listed, list | tuple | np.ndarray) or len(listed) != self.levels:
                raise InputError(
                    f"{name!r} has the thresholds {listed!r}. Give a list of {self.levels}, or another --levels."
                )
            rows.append([amount(one, f"A threshold of {name!r}") for one in listed])
            if any(high <= low if self.distinct else high < low for low, high in itertools.pairwise(rows[-1])):
                order = "strictly rising" if self.distinct else "rising"
                raise InputError(f"{name!r} has the thresholds {listed!r}. Give them in {order} order.")
        return np.array(rows).reshape(len(rows), self.levels)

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
        rows = zip(self._names, self._thresholds(action).tolist(), strict=True)
        return tuple(self._lists.position(name, price) for name, row in rows for price in row)

    def default_action(self) -> Thresholds:
        """Evenly spread thresholds, above 0 if there is room, so that an absent bidder changes nothing."""
        first = int(len(self.prices) > (self.levels if self.distinct else 1))
        spread = first + np.arange(self.levels) * (len(self.prices) - first) // self.levels
        return self.decode(spread.tolist() * len(self._names))

    def completed(self, action: Thresholds) -> Thresholds:
        return self.default_action() | action

    def upper_bound(self, history: History[Auction]) -> float:
        highest = pack(history, self._names).at_rank(0)
        return float(history.weights @ self.prices[self.prices.searchsorted(highest, "right") - 1])

    def willingness(self, history: History[Auction]) -> tuple[Ints, Floats, Floats]:
        """Every bid, as bidders, amounts and weights."""
        bids = pack(history, self._names)
        return bids.axes, bids.amounts, history.weights[bids.auctions]

    def baselines(self, history: History[Auction]) -> dict[str, Thresholds]:
        return {"evenly spread thresholds": self.default_action()}

    def perturbation(self) -> Perturbation[Thresholds, Auction]:
        return ProfileRevenues(self)

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    def names_in(self, observation: Auction) -> Iterable[str]:
        return observation.keys()

    def with_names(self, names: Iterable[str]) -> Levels:
        return Levels(names, self.prices.tolist(), levels=self.levels, distinct=self.distinct)

    def check_observation(self, observation: Any) -> dict[str, float]:
        return {name: bid for bid, name in reversed(bids_of(observation))}

    def settings(self) -> dict[str, Any]:
        return {
            "names": list(self._names),
            "prices": self.prices.tolist(),
            "levels": self.levels,
            "distinct": self.distinct,
        }
