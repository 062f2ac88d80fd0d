"""The forgetting leaders of an adaptive learner, from the longest memory to the shortest, and when each works.

Short memories need many solves, and on most logs they only chase noise. So one that is not wanted *rests*: it plays
what the next longer one plays, at no cost.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.forgetting import ForgettingLeader
from gftpl_mip.online.options import Options

HALF_LIVES = tuple(6 * 4**power for power in reversed(range(9)))
_FITS = 4  # in each half-life
_FIRST, _TRIAL, _LEAD = 2, 4, 4  # in half-lives


@dataclass
class _Memory:
    action: Any = None
    """None while it rests."""
    reviewed_at: int = 0
    lead: float = 0.0
    """What it has lately earned more than the next longer memory."""


class Memories:
    def __init__(self, accounts: Accounts, oracle: BaseOracle, options: Options) -> None:
        self._accounts, self._memories = accounts, [_Memory() for _ in HALF_LIVES]
        self._leaders = [ForgettingLeader(accounts, oracle, options, one) for one in HALF_LIVES]
        self._earlier_calls = 0

    @property
    def solver_calls(self) -> int:
        return self._earlier_calls + sum(leader.solver_calls for leader in self._leaders)

    @property
    def working(self) -> list[bool]:
        return [memory.action is not None for memory in self._memories]

    def review(self, longer: Any) -> None:
        """Fit those that are due, or let them rest. `longer` is the action of the leader that forgets nothing."""
        rounds = self._accounts.rounds
        for at, (memory, leader) in enumerate(zip(self._memories, self._leaders, strict=True)):
            stride = leader.half_life // _FITS
            if rounds // stride > memory.reviewed_at // stride:
                start = longer if memory.action is None else memory.action
                memory.action, memory.reviewed_at = leader.fit(start) if self._wanted(at) else None, rounds
            longer = longer if memory.action is None else memory.action

    def _wanted(self, at: int) -> bool:
        """A long memory always is. A short one has a trial each time the log has doubled, and otherwise works while
        it, or the next longer one, is ahead of its own next longer one."""
        rounds, half_life = self._accounts.rounds, HALF_LIVES[at]
        if rounds < _FIRST * half_life:
            return False
        since_doubling = rounds - (1 << rounds.bit_length() - 1)
        paying = any(memory.lead > 0 for memory in self._memories[max(0, at - 1) : at + 1])
        return rounds <= half_life**2 or since_doubling < _TRIAL * half_life or paying

    def actions(self, longer: Any) -> list[Any]:
        return [longer := longer if memory.action is None else memory.action for memory in self._memories]

    def learn(self, actions: Sequence[Any], payoffs: Sequence[float]) -> None:
        """Each list starts with the leader that forgets nothing. An action that is None was infeasible."""
        for at, memory in enumerate(self._memories):
            if memory.action is not None:
                fading = 0.5 ** (1 / (_LEAD * HALF_LIVES[at]))
                memory.action, memory.lead = actions[at + 1], fading * memory.lead + payoffs[at + 1] - payoffs[at]
            if memory.action is None:
                memory.lead = 0.0

    def memory(self) -> dict[str, Any]:
        return {"leaders": [asdict(memory) for memory in self._memories], "solver_calls": self.solver_calls}

    def recall(self, memory: dict[str, Any]) -> None:
        self._memories, self._earlier_calls = [_Memory(**one) for one in memory["leaders"]], memory["solver_calls"]
