"""Many contests scored at once. VCG prices depend only on who clears, and one reserve changes that in few of them."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges, offsets
from gftpl_mip.problems.general_reserves.rules import Contest


class ContestTable:
    """The contests' bids end to end, with the VCG prices that they met at the last reserves scored."""

    def __init__(self, contests: list[tuple[float, Contest, Ints]]) -> None:
        self.weights = np.array([weight for weight, _, _ in contests], dtype=float)
        self._contests = [contest for _, contest, _ in contests]
        self._sizes = np.array([len(axes) for _, _, axes in contests], dtype=np.int64)
        self._first = offsets(self._sizes)[:-1]
        self.axes = np.concatenate([np.zeros(0, dtype=np.int64), *(axes for _, _, axes in contests)])
        self.bids = np.array([bid for contest in self._contests for bid in contest.bids], dtype=float)
        self.owners, places = expand_ranges(np.zeros_like(self._sizes), self._sizes)
        """Each bid's contest."""
        self._bits = 1 << places.astype(np.int64 if self._sizes.max(initial=0) < 63 else object)
        self._last = np.zeros(len(contests), dtype=np.int64), np.full(len(self.bids), np.nan)  # one, for threads

    def paid(self, reserves: Floats) -> Floats:
        """What each contest pays at a reserve for each axis."""
        if not self._contests:
            return np.zeros(0)
        own, (earlier, prices) = reserves[self.axes], self._last
        cleared = np.add.reduceat(self._bits * (own <= self.bids), self._first)
        if len(changed := np.flatnonzero(cleared != earlier)):
            sets, prices = zip(changed.tolist(), cleared[changed].tolist(), strict=True), prices.copy()
            rows = expand_ranges(self._first[changed], self._sizes[changed])[1]
            prices[rows] = [price for at, mask in sets for price in self._contests[at].prices(mask)]
            self._last = cleared, prices
        return np.add.reduceat(np.where(np.isnan(prices), 0.0, np.maximum(prices, own)), self._first)
