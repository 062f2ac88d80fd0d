"""How wide the range is that the synthetic weights are drawn from. docs/learning.md gives the argument."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

ScaleRule: TypeAlias = Literal["auto", "theory"] | float

_FIRST_SCALE = 2e-3  # of a typical price
_PATIENCE = 1 / 10  # the switching losses that one scale may run up, as a share of columns × scale


@dataclass
class Scale:
    """The self-tuning rule starts tiny, and doubles whenever changes of leader have cost too much."""

    width: float
    switching_losses: float = 0.0
    """What changes of leader have cost at this width."""
    columns: int | None = None
    """The columns that the learner began with, or the most that one round has involved if that is more."""

    @classmethod
    def first(cls, money_unit: float) -> "Scale":
        return cls(_FIRST_SCALE * money_unit)

    def involve(self, columns: int) -> None:
        self.columns = max(self.columns or 0, columns)

    def doubles_after(self, loss: float) -> bool:
        """Book one change of leader. Gains are not set against losses, or they could put a doubling off for ever."""
        self.switching_losses += max(0.0, loss)
        if not 0 < _PATIENCE * (self.columns or 0) * self.width < self.switching_losses:
            return False
        self.width, self.switching_losses = 2 * self.width, 0.0
        return True
