"""The rules of allocation, scored on whole histories and many actions at once."""

from __future__ import annotations

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.history import History
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import AllocationRules, Demands, Shares, pieces_of
from gftpl_mip.problems.auctions.actions import unknown_names


class Allocation(AllocationRules):
    """Share out at most `units` identical units before the bidders' values are known.

    `payoff_range` is the most that you expect a round to be worth, and `money_unit` a typical round's worth. They
    set the paper's scale and the first self-tuning one. A learner widens the range when a round goes beyond it.

    Quantities and shares are whole, or have up to `decimals` decimals. The grid, the curves and the oracles count
    in the smallest such `step`, of which there are `steps` to share out.

    `names` are the bidders, and an action gives each of them a number of units.

    >>> problem = Allocation(["ann", "bob"], units=5)
    >>> problem.payoff({"ann": 3, "bob": 2}, {"ann": {"values": [[3, 10]]}, "bob": {"unit_prices": [[4, 2]]}})
    14.0
    """

    kind = "allocation"
    fitted_baselines = ("all to one bidder",)

    def _value(self, action: Shares, history: History[Demands]) -> float:
        return float(self.score(np.array([self.encode(action)], dtype=np.int64), history)[0])

    def score(self, choices: Ints, history: History[Demands]) -> Floats:
        return np.asarray(self.curves(history).worth(np.arange(len(self._names)), choices).sum(axis=1))

    def curves(self, history: History[Demands]) -> Curves:
        """Each bidder's valuations, summed over the history."""

        def build() -> Curves:
            axis_of = {name: axis for axis, name in enumerate(self._names)}
            if unknown := {name for demands in history.observations for name in demands} - axis_of.keys():
                raise unknown_names(unknown)
            pieces = [
                (axis_of[name], start, stop, weight * slope)
                for weight, demands in history
                for name, demand in demands.items()
                for start, stop, slope in pieces_of(demand, self.step)
            ]
            table = np.array(pieces, dtype=float).reshape(-1, 4)
            bidder, start, stop = table[:, :3].astype(np.int64).T
            return Curves.summed(len(axis_of), self.steps, bidder, start, stop, table[:, 3])

        return history.memo(("curves", self._names, self.steps, self.step), build)

    def _upper_bound(self, history: History[Demands]) -> float:
        return float(self.curves(history).hull_value(np.array(self.steps)))

    def baselines(self, history: History[Demands]) -> dict[str, Shares]:
        """Equal shares may leave units over, or be too small for anyone. The others are shown where they earn more."""
        bidders = np.arange(len(self._names))
        each, spare = divmod(self.steps, max(1, len(bidders)))
        alone = self.curves(history).worth(bidders, np.array(self.steps))
        choices = {
            "equal shares": np.full(len(bidders), each),
            "near-equal shares of all units": each + (bidders < spare),
            "all to one bidder": self.steps * (bidders == (alone.argmax() if len(bidders) else 0)),
        }
        values = self.score(np.array(list(choices.values()), dtype=np.int64), history)
        return {
            label: self.decode(choice.tolist())
            for at, (label, choice) in enumerate(choices.items())
            if at == 0 or values[at] > values[0]
        }
