"""The sections RHS, RANGES and BOUNDS, each of which may hold several named sets of values."""

from typing import Generic, TypeVar

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.text import LineError, quoted

Key = TypeVar("Key")


class FirstSet(Generic[Key]):
    """The values of a section's first set, which is the one that counts.

    CPLEX skips a later set, while Gurobi takes from it what the first left out. So it may only repeat the first's keys.
    """

    def __init__(self, section: str, draft: Draft) -> None:
        self._section, self._draft = section, draft
        self.name: str | None = None
        self.values: dict[Key, float] = {}

    def give(self, set_name: str, key: Key, owner: str, value: float, line: int) -> None:
        """`owner` is the row or column that the value is for."""
        self.name = set_name if self.name is None else self.name
        if set_name == self.name:
            if self.values.setdefault(key, value) != value:
                raise LineError(line, f"{quoted(owner)} has another value under {self._section} already. Remove one.")
        elif key in self.values:
            remark = (
                f"the {self._section} set {{}} is ignored, since only the first counts. Remove those you do not mean."
            )
            self._draft.remark(line, remark, set_name)
        else:
            raise LineError(
                line,
                f"{quoted(set_name)} is a second {self._section} set, and solvers differ on whether it counts for "
                f"{quoted(owner)}. Call it {quoted(self.name)} like the first, or remove it.",
            )
