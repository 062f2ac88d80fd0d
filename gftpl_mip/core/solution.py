"""An oracle's answer."""

from dataclasses import dataclass
from typing import Any, Generic, Literal

from gftpl_mip.core.perturbation import Action

ROUNDING = 1e-11
"""Values this close, relative to their size, differ only by the rounding of their sums."""


@dataclass(frozen=True, kw_only=True)
class Solution(Generic[Action]):
    """An action, its value by the problem's own rules, and what has been proven about it."""

    action: Action
    value: float
    bound: float | None = None
    """No action is worth more than this. None if nothing is proven."""
    oracle: str = ""
    solver: str | None = None
    seconds: float = 0.0
    solver_calls: int = 0

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap == 0 else "feasible"

    @property
    def gap(self) -> float | None:
        """The share of the bound that the action may be missing."""
        if self.bound is None:
            return None
        size = max(abs(self.bound), abs(self.value))
        return 0.0 if self.bound - self.value <= ROUNDING * size else (self.bound - self.value) / size

    def within(self, tolerance: float) -> bool:
        """Whether the action is proven to fall short of the best by no more than this much money."""
        return self.bound is not None and self.bound - self.value <= tolerance + ROUNDING * abs(self.value)

    def to_json(self) -> dict[str, Any]:
        keys = ("action", "value", "bound", "gap", "status", "oracle", "solver", "seconds")
        return {key: getattr(self, key) for key in keys}
