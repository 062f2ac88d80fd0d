"""Dobzinski and Nisan's range: allocations of whole bundles. Its best is at least half the best of all."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.perturbation import Datasets, Perturbation
from gftpl_mip.game.problem import Problem
from gftpl_mip.problems.allocation.rules import Demands, Shares
from gftpl_mip.problems.allocation.scoring import Allocation

_MOST_STEPS = 100_000


class AllocationRange(Problem[Shares, Demands]):
    """With n bidders, the units form fewer than 2n² equal bundles and one smaller remainder."""

    def __init__(self, whole: Allocation) -> None:
        self.whole, self.payoff_range = whole, whole.payoff_range
        self.size = max(1, whole.steps // max(1, len(whole.names)) ** 2)
        self.bundles, self.remainder = divmod(whole.steps, self.size)

    def payoff(self, action: Shares, observation: Demands) -> float:
        return self.whole.payoff(action, observation)

    def _value(self, action: Shares, history: History[Demands]) -> float:
        return self.whole.value(action, history)

    def _upper_bound(self, history: History[Demands]) -> float:
        return self.whole.upper_bound(history)

    def actions(self) -> Iterator[Shares]:
        for counts in Allocation(self.whole.names, self.bundles).actions():
            shares = np.array(list(counts.values()), dtype=np.int64) * self.size
            yield self.whole.decode(shares.tolist())
            for taker in range(len(shares) if self.remainder else 0):
                yield self.whole.decode((shares + self.remainder * (np.arange(len(shares)) == taker)).tolist())

    def check_action(self, action: object) -> Shares:
        shares = self.whole.check_action(action)
        if [share % self.size for share in self.whole.encode(shares) if share % self.size] not in (
            [],
            [self.remainder],
        ):
            raise InputError(
                f"The action splits a bundle. Hand out bundles of {self.whole.step.quantity(self.size)} units."
            )
        return shares

    def perturbation(self) -> Perturbation[Shares, Demands]:
        """One column for each bidder, holding the rank of his share among the possible ones.

        With no remainder that is the whole problem's matrix. It also serves where the ranks are too many to
        write out, though its entries may then lie closer together.
        """
        count = 2 * self.bundles + 2
        if not self.remainder or count * len(self.whole.names) > _MOST_STEPS:
            matrix = self.whole.perturbation()
            matrix.owners = None  # a newcomer changes the size of everyone's bundles
            matrix.separation = min(self.remainder or self.size, self.size - self.remainder) / self.whole.steps
            return matrix
        shares = (np.arange(self.bundles + 1)[:, None] * self.size + [0, self.remainder]).ravel()
        steps = [
            [self.whole.step.quantity(int(share)), rank / count] for rank, share in enumerate(shares.tolist()) if rank
        ]
        return Datasets(
            [History([{name: {"values": steps}}]) for name in self.whole.names],
            row=partial(self._ranks, shares),
            separation=1 / count,
        )

    def _ranks(self, shares: Floats, action: Shares) -> Floats:
        return shares.searchsorted(self.whole.encode(action)) / len(shares)
