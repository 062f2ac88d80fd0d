"""Holding a stand-in's answer for a few rounds, so that the rounds' share of its work does not grow with the history."""

import math
from typing import Any, Protocol, runtime_checkable

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.accounts import Accounts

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
    """Asks `stand_in` once in each turn. In between, its last answer stands, unproven and at its true value."""

    name = "local-search"

    def __init__(self, accounts: Accounts, stand_in: BaseOracle) -> None:
        self._accounts, self._stand_in = accounts, stand_in
        self._action: Any = None
        self._asked_at = -1
        self._scored: tuple[AnyProblem, History[Any], float] | None = None

    def hold(self, action: Any, named_at: int) -> None:
        """As if the stand-in had named this action after so many rounds."""
        self._action, self._asked_at, self._scored = action, named_at, None

    def wake(self) -> None:
        """Ask in the next solve, whether or not it is time."""
        self._asked_at = -1

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        rounds = self._accounts.rounds
        if last_turn(rounds) > self._asked_at or rounds == self._asked_at:  # the same round again has a new draw
            found = self._stand_in.search(problem, history, tolerance)
            self._asked_at = rounds
        else:
            found = self._held(problem, history)
        self._action, self._scored = found.action, (problem, history, found.value)
        return found

    def _held(self, problem: AnyProblem, history: History[Any]) -> Solution[Any]:
        earlier, seen, value = self._scored or (None, History(), 0.0)
        action = self._action if problem is earlier else completed(problem, self._action)
        added, removed = history.changes_since(seen)
        if len(added) == 1:  # far quicker than scoring a history
            ((weight, observation),) = added
            value += weight * problem.payoff(action, observation)
        else:
            value += problem.value(action, added)
        if earlier and removed:
            value -= earlier.value(self._action, removed)
        return Solution(action=action, value=value, bound=math.inf)
