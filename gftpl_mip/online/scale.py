"""How wide the range is that the synthetic weights are drawn from. docs/learning.md gives the argument."""

from collections.abc import Iterable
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
    """The columns that the learner began with, or if more, those of one round's names and the regulars."""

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


class Regulars:
    """The names that have come in more than one round. Only their columns raise the patience for good."""

    def __init__(self) -> None:
        self.names: set[str] = set()
        self._met: set[str] = set()

    def meet(self, names: Iterable[str]) -> None:
        new = set(names) - self.names
        self.names |= new & self._met
        self._met |= new
