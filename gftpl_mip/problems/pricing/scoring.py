"""The rules of item pricing, scored on whole histories and many prices at once."""

from __future__ import annotations

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, add_up
from gftpl_mip.game.grid import Box, Choice, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import with_names
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.actions import PriceVector, price_vector
from gftpl_mip.problems.auctions.caution import PriceCaution
from gftpl_mip.problems.auctions.gains import GainCounter, PriceBoard
from gftpl_mip.problems.pricing.gains import PricingGains
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.problems.pricing.rules import (
    BuyerRules,
    Buyers,
    ContinuousPriceRules,
    ListedPriceRules,
    checked_buyers,
    payments,
)
from gftpl_mip.processes.deadline import checkpoint


class ItemMarket(BuyerRules):
    """The rules of item pricing, whatever prices are allowed.

    Buyers come in order. Each takes the bundle in stock with the most surplus, if that is 0 or more; in a tie
    the dearer, then the first listed. `supply` gives the units of an item in each round; others never run out.
    """

    fitted_baselines = ("one uniform price", "each item priced alone")

    def _value(self, action: PriceVector, history: History[Buyers]) -> float:
        return float(self.offers(history).revenue(price_vector(self.names, action)[None])[0])

    def offers(self, history: History[Buyers]) -> Offers:
        return Offers.of(history, self.names, self.supply)

    def _upper_bound(self, history: History[Buyers]) -> float:
        offers = self.offers(history)
        best = np.maximum.reduceat(self._most_paid(offers), offers.buyer_starts[:-1])
        bound = float(offers.weights[offers.visit_of_buyer] @ best)
        if len(history) > 1 and offers.items.nnz == len(offers.values):  # no item earns more than it would alone
            bound = min(bound, float(offers.monopolies()[1].sum()))
        return bound

    def _most_paid(self, offers: Offers) -> Floats:
        return offers.values

    def _uniform_candidates(self, offers: Offers) -> Floats:
        shares = np.unique(offers.values / np.diff(offers.items.indptr))
        return shares[np.linspace(0, len(shares) - 1, min(200, len(shares))).astype(int)] if len(shares) else np.ones(1)

    def common_price(self, history: History[Buyers]) -> float:
        offers = self.offers(history)
        candidates = self._uniform_candidates(offers)
        revenue = offers.revenue(np.broadcast_to(candidates[:, None], (len(candidates), len(self.names))))
        return float(candidates[revenue.argmax()])

    def uniform_prices(self, history: History[Buyers]) -> PriceVector:
        return dict.fromkeys(self.names, self.common_price(history))

    def _priced_alone(self, history: History[Buyers]) -> PriceVector:
        return dict(zip(self.names, self.offers(history).monopolies()[0].tolist(), strict=True))

    def baselines(self, history: History[Buyers]) -> dict[str, PriceVector]:
        """Where items differ in worth, one price is easy to beat. Where they never meet, pricing each alone is the
        answer itself."""
        offers, uniform = self.offers(history), self.uniform_prices(history)
        found = {"one uniform price": uniform}
        if offers.items.nnz > len(offers.weights):
            alone = self._priced_alone(history)
            if self.value(alone, history) > self.value(uniform, history):
                found["each item priced alone"] = alone
        return found

    def split(self, history: History[Buyers]) -> list[tuple[AnyProblem, History[Buyers]]]:
        parts = self.offers(history).components()
        return [(self, history)] if parts is None else [(with_names(self, items), own) for items, own in parts]


class Pricing(ItemMarket, ListedPriceRules):
    """Item prices from a list. `items_per_round`, the most that you expect a round to sell, sets the paper's scale.

    Buyers come in turn, and each takes the bundle in stock that leaves him most surplus.

    Args:
        names: the items.
        prices: the prices to choose from: one list for all, or a dict with a list for each name.
        supply: the units of an item on sale in each round. Items that it leaves out never run out.

    >>> problem = Pricing(["a", "b"], prices=[1, 2, 3])
    >>> problem.payoff({"a": 1, "b": 2}, [{"a": 2, "b": 3}, {"a+b": 2.5}])
    2.0
    """

    kind = "pricing"

    def score(self, choices: Ints, history: History[Buyers]) -> Floats:
        return self.offers(history).revenue(self.price_at(np.arange(len(self.shape)), choices))

    def tabulate(self, box: Box, history: History[Buyers]) -> Floats:
        if rough_size(box) < 500 and len(history) > 10:
            return super().tabulate(box, history)
        prices, table = self.spread_out(box)
        by_shape: dict[tuple[int, ...], Floats] = {}  # most buyers touch only a few dimensions
        for weight, buyers in history:
            checkpoint()
            for paid in payments(checked_buyers(buyers), prices, self.supply):
                by_shape[np.shape(paid)] = by_shape.get(np.shape(paid), 0.0) + weight * paid
                if len(by_shape) > 64 or np.size(paid) == table.size:
                    table += by_shape.pop(np.shape(paid))
        for paid in by_shape.values():
            table += paid
        return table.ravel()

    def tabulation_seconds(self, box: Box, history: History[Buyers], rounds: int) -> float:
        offers = self.offers(history)
        offers_per_round = max(3.0, len(offers.values) / max(1, len(history)))
        return rounds * offers_per_round * (1e-5 + 3e-9 * rough_size(box))

    def sweep(self, choice: Choice, axis: int, history: History[Buyers]) -> Floats:
        prices = np.tile(self.price_at(np.arange(len(choice)), np.array(choice)), (self.shape[axis], 1))
        prices[:, axis] = self.lists[axis]
        return self.offers(history).involving(axis).revenue(prices)

    def _most_paid(self, offers: Offers) -> Floats:
        offer, item = offers.entries
        cell = self.cell_of(item, offers.values[offer] * (1 + 1e-12))
        dearest = np.bincount(offer, np.where(cell >= 0, self.price_at(item, np.maximum(cell, 0)), 0.0))
        return np.minimum(offers.values, dearest)

    def _uniform_candidates(self, offers: Offers) -> Floats:
        return self.all_prices

    def _priced_alone(self, history: History[Buyers]) -> PriceVector:
        return self.monopoly_prices(history)

    def gain_counter(self, board: PriceBoard) -> GainCounter | None:
        """A subclass may have changed the rules, so it has none."""
        return PricingGains(board, self) if type(self) is Pricing else None

    def payoffs(self, prices: Floats, history: History[Buyers]) -> tuple[Floats, Floats]:
        offers = self.offers(history)
        paid = (offers.items @ prices) * offers.bought_at(prices)
        return offers.weights, add_up(offers.visit_of, paid, len(offers.weights))

    def caution(self, history: History[Buyers]) -> PriceCaution | None:
        return PriceCaution(self, history) if type(self) is Pricing else None

    def willingness(self, history: History[Buyers]) -> tuple[Ints, Floats, Floats]:
        """A bundle's value is shared equally among its items."""
        offers = self.offers(history)
        offer, item = offers.entries
        return item, (offers.values / np.diff(offers.items.indptr))[offer], offers.offer_weights[offer]


class ContinuousPricing(ItemMarket, ContinuousPriceRules):
    """Any item prices of 0 or more. It can be solved, but not learned: a learner needs a list.

    Args:
        names: the items.
        supply: the units of an item on sale in each round. Items that it leaves out never run out.
    """

    kind = "continuous-pricing"
