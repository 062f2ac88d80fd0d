"""An oracle's answer."""

from dataclasses import dataclass, field
from typing import Any, Generic, Literal

from gftpl_mip.core.perturbation import Action
from gftpl_mip.core.precision import rounding

ROUNDING = 1e-13
"""Running totals this close, relative to their size, may differ only by the rounding of their sums."""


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
    noise: float = field(default=0.0, repr=False)
    """This much of the lead of `bound` over `value` may be only an allowance for tolerances and rounding."""
    negligible: float = field(default=0.0, repr=False)
    """A lead of up to this much is no gap: it is noise, and finer than the log's own amounts."""

    @property
    def status(self) -> Literal["optimal", "feasible"]:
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
