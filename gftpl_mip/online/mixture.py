"""AdaHedge over a few experts, which changes the one that it follows as seldom as it can."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.online.hedge import mixing_cost, relative_weights

_STREAM = 0x68656467  # keeps these draws apart from the perturbation's, which has the same seed


class Mixture:
    """Each expert is followed with just the chance that AdaHedge gives it, but the draws are not independent.

    When the followed expert's chance falls from 0.8 to 0.6, it is left one time in four, for one whose chance rose.
    With `redraw` each step has a draw of its own, which bids that react to play cannot foresee.

    >>> mixture = Mixture(2, seed=1)
    >>> for _ in range(20):
    ...     mixture.update(np.array([0.0, 1.0]))
    >>> mixture.followed, round(mixture.shortfall_at_most, 1)
    (1, 1.3)
    """

    def __init__(self, experts: int, *, seed: int, redraw: bool = False) -> None:
        self._seed, self._redraw, self._draws = seed, redraw, 0
        self._totals = np.zeros(experts)
        self._mixing_cost = 0.0
        self._cost_of_changes = 0.0  # to the list of experts
        self._weigh()
        self._draw(self.chances)

    @property
    def shortfall_at_most(self) -> float:
        """On the mean over the draws, against any expert, in the rounds that it took part in."""
        return 2 * self._mixing_cost + self._cost_of_changes

    def update(self, payoffs: Floats) -> None:
        """After a round, or a batch of them."""
        if (lead := payoffs - payoffs[0]).any():
            before, self._totals = self._totals, self._totals + lead
            self._mixing_cost += mixing_cost(before, self._totals, self._rate)
            earlier = self.chances
            self._weigh()
            self._luck *= min(1.0, self.chances[self.followed] / earlier[self.followed])
            if self._luck <= 1 and not self._redraw:
                self._draw(np.maximum(0.0, self.chances - earlier))
        if self._redraw:
            self._draw(self.chances)

    def regroup(self, places: Sequence[int | None]) -> None:
        """Go on with other experts: each one's place until now. A new one has None, and starts level with the best."""
        self._totals = np.array([self._totals.max() if at is None else self._totals[at] for at in places])
        self._cost_of_changes += self._mixing_cost
        self._weigh()
        self._draw(self.chances)

    def _weigh(self) -> None:
        self._rate = math.log(len(self._totals)) / self._mixing_cost if self._mixing_cost else math.inf
        weights = relative_weights(self._totals, self._rate)
        self.chances = weights / weights.sum()

    def _draw(self, weights: Floats) -> None:
        """One uniform number decides all the later steps: the expert is left once its chance to stay falls below it."""
        which, stay = np.random.default_rng([self._seed, _STREAM, self._draws]).random(2).tolist()
        running = np.cumsum(weights if weights.any() else self.chances)
        self.followed = int(running.searchsorted(which * running[-1], "right"))
        self._luck, self._draws = 1 / (1 - stay), self._draws + 1

    def memory(self) -> dict[str, Any]:
        costs = {"mixing_cost": self._mixing_cost, "cost_of_changes": self._cost_of_changes}
        draw = {"followed": self.followed, "luck": float(self._luck), "draws": self._draws}
        return {"totals": self._totals.tolist()} | costs | draw

    def recall(self, memory: dict[str, Any]) -> None:
        self._totals = np.array(memory["totals"], dtype=float)
        self._mixing_cost, self._cost_of_changes = memory["mixing_cost"], memory["cost_of_changes"]
        self.followed, self._luck, self._draws = memory["followed"], memory["luck"], memory["draws"]
        self._weigh()
