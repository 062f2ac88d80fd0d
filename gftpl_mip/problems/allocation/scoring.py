"""The rules of allocation, scored on whole histories and many actions at once."""

from __future__ import annotations

from functools import cached_property
from typing import Self

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.history import Growing, History, Part
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import AllocationRules, Demands, Shares, pieces_of
from gftpl_mip.problems.auctions.actions import unknown_names

_MANY_ROUNDS = 10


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
            tables = [self._kept_pieces(part) if _is_long_log(part) else self._pieces(part) for part in history.parts]
            return self._summed(np.concatenate([np.zeros((0, 4)), *tables]))

        return history.memo(("curves", self._names, self.steps, self.step), build)

    def _pieces(self, part: Part[Demands]) -> Floats:
        """A piece a row: its bidder, start, stop and weighted slope."""
        rounds, axis_of = list(History.of_parts([part])), self._axis_of
        if unknown := {name for _, demands in rounds for name in demands}.difference(axis_of):
            raise unknown_names(unknown)
        pieces = [
            (axis_of[name], start, stop, weight * slope)
            for weight, demands in rounds
            for name, demand in demands.items()
            for start, stop, slope in pieces_of(demand, self.step)
        ]
        return np.array(pieces, dtype=float).reshape(-1, 4)

    def _kept_pieces(self, part: Part[Demands]) -> Floats:
        """The same for the start of a learner's log, summed. They stay with it, so a newcomer costs no rereading."""
        assert isinstance(part.source, Growing)
        key = "pieces", self.steps, self.step
        read, names, table = part.source.memo.get(key, (0, (), np.zeros((0, 4))))
        if read > part.stop or not self._axis_of.keys() >= set(names):
            return self._pieces(part)
        axes = np.array([self._axis_of[name] for name in names], dtype=float)
        renumbered = np.column_stack([axes[table[:, 0].astype(np.int64)], table[:, 1:]])
        curves = self._summed(np.concatenate([renumbered, self._pieces(part._replace(start=read))]))
        table = np.column_stack([curves.bidder, curves.start, curves.stop, curves.slope])
        part.source.memo[key] = part.stop, self._names, table
        return table

    def _summed(self, pieces: Floats) -> Curves:
        bidder, start, stop = pieces[:, :3].astype(np.int64).T
        return Curves.summed(len(self._names), self.steps, bidder, start, stop, pieces[:, 3])

    @cached_property
    def _axis_of(self) -> dict[str, int]:
        return {name: axis for axis, name in enumerate(self._names)}

    def added_since(self, earlier: AnyProblem | None) -> Self | None:
        if not (type(self) is type(earlier) is Allocation and isinstance(earlier, Allocation)):
            return None
        new = self._axis_of.keys() - set(earlier.names)
        same_units = (earlier.steps, earlier.step) == (self.steps, self.step)
        none_gone = len(earlier.names) + len(new) == len(self._names)
        return self.with_names(new) if new and same_units and none_gone else None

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


def _is_long_log(part: Part[Demands]) -> bool:
    return part.opens_log and part.stop > _MANY_ROUNDS
