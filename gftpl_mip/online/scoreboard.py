"""How each expert has done beside the learner. It is only for reporting: nothing that is played depends on it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.online.runner import same_action

Mark: TypeAlias = tuple[int, float, dict[str, float]]
"""After so many rounds: what the learner, and each expert that has worked, had earned more than the first expert."""

_MOST_MARKS = 200
_BRIEF = 0.02  # of the rounds: a shorter spell in the lead is not recorded
_ROWS = _ROUNDS, _WORKED, _EARNED, _BESIDE = range(4)


class Scoreboard:
    """The first expert is the default learner. An expert that is left out keeps its record, and may come back."""

    def __init__(self, names: Sequence[str], since: int) -> None:
        self.since = since
        """The rounds that were played before the learner began to adapt."""
        self.names, self._table = list(names), np.zeros((len(_ROWS), len(names)))
        self._retired: dict[str, list[float]] = {}
        self.leads: list[tuple[int, str]] = [(since + 1, names[0])]
        """From which round each expert had earned most, as measured against the learner in its own rounds."""
        self.marks: list[Mark] = []
        self._stride, self._ahead = 1, 0.0
        self.changes = [0, 0]
        """Of action: the learner's, and the first expert's."""
        self._latest: list[Any] = [None, None]

    def regroup(self, names: Sequence[str]) -> None:
        known = self._retired | dict(zip(self.names, self._table.T.tolist(), strict=True))
        self.names, self._table = list(names), np.array([known.pop(name, [0.0] * len(_ROWS)) for name in names]).T
        self._retired = known

    def note_actions(self, own: Any, default: Any) -> None:
        """As they were chosen. `latest` is then told how they met the round, so that a newcomer is no change."""
        for at, action in enumerate((own, default)):
            self.changes[at] += self._latest[at] is not None and not same_action(action, self._latest[at])

    def enter(self, rounds: int, payoffs: Floats, working: Sequence[bool], earned: float, latest: list[Any]) -> None:
        table, self._latest = self._table, latest
        table[_ROUNDS] += 1
        table[_WORKED] += working
        table[_EARNED] += payoffs
        table[_BESIDE] += earned
        self._ahead += earned - float(payoffs[0])
        self._note_leader(rounds, self.names[int((table[_EARNED] - table[_BESIDE]).argmax())])
        if (rounds - self.since) % self._stride == 0:
            self.marks.append(self._mark(rounds))
            if len(self.marks) == _MOST_MARKS:
                self.marks, self._stride = self.marks[1::2], 2 * self._stride

    def _mark(self, rounds: int) -> Mark:
        leads = (self._table[_EARNED] - self._table[_BESIDE] + self._ahead).tolist()
        rows = zip(self.names, leads, self._table[_WORKED], strict=True)
        return rounds, self._ahead, {name: lead for name, lead, worked in rows if worked}

    def _note_leader(self, rounds: int, name: str) -> None:
        if name == self.leads[-1][1]:
            return
        if rounds - self.leads[-1][0] < _BRIEF * (rounds - self.since) + 1:
            self.leads.pop()
        if not self.leads or name != self.leads[-1][1]:
            self.leads.append((rounds if self.leads else self.since + 1, name))

    def rows(self) -> list[dict[str, Any]]:
        """For each expert that has worked. `shortfall` is what it earned more than the learner, in its own rounds."""
        known = dict(zip(self.names, self._table.T.tolist(), strict=True)) | self._retired
        return [
            {"name": name, "rounds": int(rounds), "worked": int(worked), "payoff": earned, "shortfall": earned - beside}
            for name, (rounds, worked, earned, beside) in known.items()
            if worked
        ]

    def memory(self) -> dict[str, Any]:
        tables = {"names": self.names, "table": self._table.tolist(), "retired": self._retired}
        course = {"leads": self.leads, "marks": self.marks, "stride": self._stride, "ahead": self._ahead}
        return {"since": self.since, "changes": self.changes, "latest": self._latest} | tables | course

    def recall(self, memory: dict[str, Any]) -> None:
        self.since, self.changes, self._latest = memory["since"], list(memory["changes"]), list(memory["latest"])
        self.names, self._table, self._retired = memory["names"], np.array(memory["table"]), memory["retired"]
        self.leads, self.marks = [tuple(one) for one in memory["leads"]], [tuple(one) for one in memory["marks"]]
        self._stride, self._ahead = memory["stride"], memory["ahead"]
