"""VCG with a reserve for each bidder or group, selling identical units (section 3.1).

With reserves of 3 for ann and 1 for bob, bids of 5 and 2 both clear. ann wins, and pays the larger of her reserve
and bob's bid: 3. A bid that is alone in its auction pays its reserve if it reaches it, and nothing otherwise. So a
weighted set of lone bids can give each reserve any head start, and that is the perturbation.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.money import Prices, unit_count
from gftpl_mip.arithmetic.noise import denoised
from gftpl_mip.game.perturbation import Perturbation
from gftpl_mip.problems.auctions.actions import PriceVector, unknown_names
from gftpl_mip.problems.auctions.bids import Auction, Bids, bids_of, checked_auction
from gftpl_mip.problems.auctions.price_bits import PriceBits
from gftpl_mip.problems.auctions.priced import ReserveProblem


class ReserveRules(ReserveProblem[Auction]):
    """An action is a reserve for each name, and an observation is one auction's bids."""

    def __init__(self, names: Iterable[str], prices: Prices, *, units: int = 1) -> None:
        super().__init__(names, prices)
        self.units = unit_count(units, "The number of units (--units)")
        self.payoff_range = self.units * float(self.all_prices[-1])

    def payoff(self, action: PriceVector, observation: Auction) -> float:
        try:
            bids = [(bid, action[name]) for bid, name in bids_of(observation)]
        except KeyError as missing:
            raise unknown_names(missing.args) from None
        cleared = []
        for bid, given in bids:
            if bid >= (reserve := denoised(float(given))):
                cleared.append((bid, reserve))
                if len(cleared) > self.units:
                    break
        losing = cleared[self.units][0] if len(cleared) > self.units else 0.0
        return float(sum([max(reserve, losing) for _, reserve in cleared[: self.units]]))

    def perturbation(self) -> Perturbation[PriceVector, Auction]:
        """The bits of each price's place in its list. Rounds of the kind that `lone_bids` makes pay for them."""
        return PriceBits(self)

    def lone_bids(self, axes: Ints, bids: Floats) -> Bids:
        return Bids(self.names, np.arange(len(axes) + 1), axes, bids)

    def names_in(self, observation: Auction) -> Iterable[str]:
        return observation.keys()

    def check_observation(self, observation: Any) -> Auction:
        return checked_auction(observation)

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"units": self.units}
