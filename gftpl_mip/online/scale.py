"""How wide the range is that the synthetic weights are drawn from. docs/learning.md gives the argument."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from gftpl_mip.game.perturbation import Perturbation

_FIRST_SCALE = 2e-3  # of a typical price
_PATIENCE = 1 / 10  # the switching losses that one scale may run up, as a share of columns × scale


class Scale:
    """The self-tuning rule starts tiny, and doubles whenever changes of leader have cost too much."""

    def __init__(self, width: float = 0.0, columns: int = 0) -> None:
        self.width = width
        self._switching_losses = 0.0  # what changes of leader have cost at this width
        self._columns = columns  # those that it began with, or if more, those of one round's names and the regulars
        self._met: set[str] = set()
        self._regulars: set[str] = set()  # the names that have come in more than one round

    def restart(self, money_unit: float) -> None:
        self.width, self._switching_losses = _FIRST_SCALE * money_unit, 0.0

    def doubles_after(self, loss: float) -> bool:
        """Book one change of leader. Gains are not set against losses, or they could put a doubling off for ever."""
        self._switching_losses += max(0.0, loss)
        if not 0 < _PATIENCE * self._columns * self.width < self._switching_losses:
            return False
        self.width, self._switching_losses = 2 * self.width, 0.0
        return True

    def adopt(self, matrix: Perturbation[Any, Any]) -> None:
        columns = matrix.columns * matrix.stands_for
        self._all_columns, self._columns = columns, min(self._columns, columns)
        self._columns_of = None if matrix.owners is None else Counter(matrix.owners)
        self._regular_columns = self._count(self._regulars)

    def admit(self, added: Perturbation[Any, Any]) -> None:
        """The matrix has grown by the columns of some newcomers."""
        if self._columns_of is not None:
            self._all_columns += added.columns
            self._columns_of.update(added.owners)

    def _count(self, names: Iterable[str]) -> int:
        """The columns that can affect the payoff of a round with these names."""
        return self._all_columns if self._columns_of is None else sum(self._columns_of[name] for name in names)

    def involve(self, names: Iterable[str]) -> None:
        """Raise the patience to the columns of these names and the regulars."""
        columns = min(self._all_columns, self._regular_columns + self._count(set(names) - self._regulars))
        self._columns = max(self._columns, columns)

    def meet(self, names: Collection[str]) -> None:
        """One round's names. Only those that come again raise the patience for good."""
        self._note(names)
        if self._columns < self._all_columns:
            self.involve(names)

    def _note(self, names: Collection[str]) -> None:
        if not self._regulars.issuperset(names):
            new = set(names) - self._regulars
            self._regular_columns += self._count(again := new & self._met)
            self._regulars |= again
            self._met |= new

    def memory(self) -> dict[str, Any]:
        return {"width": self.width, "switching_losses": self._switching_losses, "columns": self._columns}

    def recall(self, memory: dict[str, Any], names_by_round: Iterable[Iterable[str]]) -> None:
        self.width, self._switching_losses = memory["width"], memory["switching_losses"]
        self._columns = memory.get("columns") or self._columns
        for names in names_by_round:
            self._note(list(names))
