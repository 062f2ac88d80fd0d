"""An oracle's answer."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, Self

from gftpl_mip.arithmetic.precision import rounding
from gftpl_mip.game.perturbation import Action
from gftpl_mip.printing.action_tables import ActionTable, telling_entries_first
from gftpl_mip.printing.cards import Card, Printable, money, on_one_line

if TYPE_CHECKING:
    import pandas as pd

ROUNDING = 1e-13
"""Running totals this close, relative to their size, may differ only by the rounding of their sums."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Printable, Generic[Action]):
    """An action, its value by the problem's own rules, and what has been proven about it.

    No action is worth more than `bound`, which is None if nothing is proven. `oracle` and `solver` name what found it,
    in so many `seconds` and `solver_calls`. `noise` and `negligible` are the built-in oracles' allowances for rounding:
    leave them at 0.
    """

    action: Action
    value: float
    bound: float | None = None
    """No action is worth more than this. None if nothing is proven."""
    oracle: str = ""
    solver: str | None = None
    seconds: float = 0.0
    solver_calls: int = 0
    noise: float = field(default=0.0, repr=False)
    """This much of the lead of `bound` over `value` may be only an allowance for tolerances and rounding."""
    negligible: float = field(default=0.0, repr=False)
    """A lead of up to this much is no gap: it is noise, and finer than the log's own amounts."""

    # No fields, since they only word the printed form. `signed` sets them.
    _headings = ("name", "choice")
    _minimises = False
    # No field, so that `replace` never carries it over to another answer. `ahead_by` sets it.
    _margin = 0.0

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """It is "optimal" if the bound proves that no action is better, and otherwise "feasible"."""
        return "optimal" if self.gap == 0 else "feasible"

    @property
    def gap(self) -> float | None:
        """The share of the bound that the action may be missing."""
        if self.bound is None:
            return None
        size = max(abs(self.bound), abs(self.value))
        lead = self.bound - self.value
        return 0.0 if lead <= self.negligible + rounding(size) else lead / size

    def within(self, tolerance: float) -> bool:
        """Whether the action is proven to fall short of the best by no more than this much money, noise apart."""
        allowed = tolerance + self.noise + ROUNDING * abs(self.value)
        return self.bound is not None and self.bound - self.value <= allowed

    def to_json(self) -> dict[str, Any]:
        keys = ("action", "value", "bound", "gap", "status", "oracle", "solver", "seconds")
        return {key: getattr(self, key) for key in keys}

    def to_frame(self) -> "pd.DataFrame":
        """The action as a DataFrame, with a row for each name. `attrs` holds the value, bound, gap and status.

        A level auction has a column for each level. A policy has the prices `otherwise` and `matched`, and its
        `policy` and `features` in every row.

        >>> from gftpl_mip import History, Reserves, make_oracle
        >>> make_oracle().solve(Reserves(["ann"], [1, 2, 3]), History([{"ann": 2}])).to_frame()
          name  reserve
        0  ann      2.0
        """
        frame = ActionTable.of(self.action, self._headings).frame()
        frame.attrs = {key: value for key, value in self.to_json().items() if key != "action"}
        return frame

    def signed(self, oracle: str, seconds: float, problem: Any) -> Self:
        """A copy that says what found it and how soon, and prints in the problem's words.

        A learner makes one in each round, and `dataclasses.replace` takes five times as long.
        """
        copy = object.__new__(type(self))
        words = {"_headings": problem.headings, "_minimises": problem.minimises}
        vars(copy).update(vars(self), oracle=self.oracle or oracle, seconds=seconds, **words)
        return copy

    def _arguments(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("value", "bound", "status", "oracle")}
        return {"action": telling_entries_first(self.action), **figures}

    def _card(self) -> Card:
        sign, word, limit = (-1, "cost", "at least") if self._minimises else (1, "value", "at most")
        proof = "proven optimal" if self.status == "optimal" else "feasible, with no proven bound"
        if self.gap and self.bound is not None and math.isfinite(self.bound):
            proof = f"feasible: the best is {limit} {money(sign * self.bound)}, a gap of {100 * self.gap:.3g}%"
        facts = [(word, money(sign * self.value)), ("status", proof)]
        if self.oracle:
            solver = f" with {self.solver}" if self.solver else ""
            facts.append(("oracle", f"{on_one_line(self.oracle + solver)}, in {self.seconds:.2f} s"))
        return ActionTable.of(self.action, self._headings).card("Solution", facts)


def ahead_by(margin: float, found: Solution[Action]) -> Solution[Action]:
    """Note on a new answer that every other action is proven to be worth at least so much less."""
    object.__setattr__(found, "_margin", margin)
    return found


def margin_of(found: Solution[Any]) -> float:
    return found._margin
