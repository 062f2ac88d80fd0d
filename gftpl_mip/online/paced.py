"""Holding a stand-in's answer for a few rounds, so that each round's share of its work stays the same."""

import math
from typing import Any, Protocol, runtime_checkable

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed, names_of, without
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.leader import Leader

_LEADING_BITS = 6


@runtime_checkable
class Rereads(Protocol):
    """A stand-in that reads the whole history in every solve."""

    rereads: bool


def last_turn(rounds: int) -> int:
    """Every round is a turn at first. From round 64 on, there are 32 turns while the history doubles.

    >>> sorted({last_turn(rounds) for rounds in [*range(62, 70), *range(1000, 1030)]})
    [62, 63, 64, 66, 68, 992, 1008, 1024]
    """
    dropped = max(0, rounds.bit_length() - _LEADING_BITS)
    return rounds >> dropped << dropped


class Paced(BaseOracle):
    """Asks `stand_in` once in each turn. In between, its last answer stands, unproven.

    A learner books any jump in the leader's value as a switching loss, and a change of the head starts must not count
    as one. So once a newcomer has come between two turns, the values given here are true only up to an `offset`.
    """

    name = "local-search"

    def __init__(self, accounts: Accounts, stand_in: BaseOracle) -> None:
        self._accounts, self._stand_in = accounts, stand_in
        self._asked_at = -1  # the number of rounds then; -1 if it must be asked again
        self._offset: float | None = 0.0  # None from a newcomer to the next turn
        self._problem: AnyProblem | None = None
        self._held: Any = None
        self._value, self._valued_at = 0.0, 0

    def resume_from(self, action: Any) -> None:
        self._asked_at, self._offset = -1, 0.0
        self._stand_in.resume_from(action)

    def look_around(self, *actions: Any) -> None:
        self._asked_at = -1
        self._stand_in.look_around(*actions)

    def escape(self, *arguments: Any, **named: Any) -> Any:
        return self._stand_in.escape(*arguments, **named)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        rounds = self._accounts.rounds
        if last_turn(rounds) > self._asked_at or rounds == self._asked_at:  # the same round again has a new draw
            found, self._asked_at = self._stand_in.search(problem, history, tolerance), rounds
            if self._offset is None:
                self._offset = found.value - self._carried(problem)
            if self._offset:
                found = Solution(action=found.action, value=found.value - self._offset, bound=math.inf)
        else:
            if problem is not self._problem and len(problem.names) > len(set(names_of(problem, self._held))):
                self._held, self._offset = completed(problem, self._held), None
            found = Solution(action=self._held, value=self._carried(problem), bound=math.inf)
        self._problem, self._held, self._value, self._valued_at = problem, found.action, found.value, rounds
        return found

    def _carried(self, problem: AnyProblem) -> float:
        """The last value given, with what that action has earned since."""
        action = self._held if problem is self._problem else completed(problem, self._held)
        return sum((problem.payoff(action, one) for _, one in self._accounts.history[self._valued_at :]), self._value)

    def memory(self) -> dict[str, Any]:
        return {"asked_at": self._asked_at, "offset": self._offset}

    def recall(self, memory: dict[str, Any], leader: Leader) -> None:
        self._asked_at, self._offset = memory["asked_at"], memory["offset"]
        self._held, self._value, self._valued_at = leader.action, leader.value or 0.0, self._accounts.rounds
        if leader.newcomers:  # the draw has yet to take them in
            self._held = without(self._accounts.problem, leader.action, leader.newcomers)
