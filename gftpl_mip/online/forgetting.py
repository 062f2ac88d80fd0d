"""A leader that forgets: the oracle's best action on a history in which a round's weight halves with its age."""

import math
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.booking import rules_out
from gftpl_mip.game.caution import Caution, caution
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.options import Options

_KEPT, _EPOCH = 5, 8  # in half-lives
_NEWEST = 2.0  # with this weight on the newest round, Σw = Σw², so caution's standard errors are right


class ForgettingLeader:
    """Old rounds keep their weights and new ones weigh more, so that an oracle has only the new ones to read.

    Every 8 half-lives an *epoch* begins: the weights are scaled down again, and rounds over 5 half-lives old, which
    hold 3% of the weight, are dropped. Caution is judged afresh once in each half-life.
    """

    def __init__(self, accounts: Accounts, oracle: BaseOracle, options: Options, half_life: int) -> None:
        self._accounts, self._given, self._options, self.half_life = accounts, oracle, options, half_life
        self._exact: BaseOracle | None = None
        self._problem: AnyProblem | None = None
        self._last: Any = None
        self._weights = np.zeros(0)  # by round, to the end of the epoch
        self._judged_on = 0
        self._caution: Caution | None = None
        self._head_start: History[Any] | None = None
        self.solver_calls = 0

    def fit(self, start: Any) -> Any:
        """The action to play now, or None if a forgotten round rules it out. A local search climbs from `start`."""
        if self._problem is not self._accounts.problem:
            self._adopt(self._accounts.problem)
        if start is not self._last:
            self._oracle.resume_from(start)
        rounds = self.faded()
        tolerance = self._options.tolerance * self._weights[self._accounts.rounds - 1]
        found = self._oracle.solve(self._surrogate, self._restraint() + rounds, tolerance=float(tolerance))
        self._last, self.solver_calls = found.action, self.solver_calls + found.solver_calls
        problem, whole = self._accounts.problem, self._accounts.history
        return None if rules_out(problem, whole) and problem.value(found.action, whole) == -math.inf else found.action

    def _adopt(self, problem: AnyProblem) -> None:
        """It has an oracle of its own, since one keeps its work on one history."""
        self._exact = self._exact or self._given.for_learning()
        self._problem, self._surrogate = problem, self._exact.surrogate(problem)
        self._oracle = self._exact.stand_in(self._surrogate) or self._exact
        self._last = self._head_start = None

    def faded(self) -> History[Any]:
        """The rounds that it remembers. They share the log's own, and what a problem has worked out from those."""
        length = _EPOCH * self.half_life
        epoch = self._accounts.rounds // length * length
        first = max(0, epoch - _KEPT * self.half_life)
        if len(self._weights) != epoch + length:
            self._weights = np.zeros(epoch + length)
            self._weights[first:] = np.exp2((np.arange(first, epoch + length) - epoch) / self.half_life)
        return _weighted(self._accounts.history[first:], self._weights)

    def _restraint(self) -> History[Any]:
        """The rounds that pay caution's head start, on the scale of the present weights."""
        rounds = self._accounts.rounds // self.half_life * self.half_life
        unit = self._weights[rounds - 1] / _NEWEST
        if self._options.cautious and rounds != self._judged_on:
            recent, weights = self._accounts.history[:rounds][-_KEPT * self.half_life :], np.zeros(rounds)
            weights[-len(recent) :] = self._weights[rounds - len(recent) : rounds] / unit
            self._caution = caution(self._surrogate, _weighted(recent, weights))
            self._judged_on, self._head_start = rounds, None
        if self._head_start is None:
            parts = self._caution.head_start(self._surrogate).rounds.parts if self._caution else ()
            self._head_start = History.of_parts(one._replace(weights=np.multiply(one.weights, unit)) for one in parts)
        return self._head_start


def _weighted(window: History[Any], by_round: Floats) -> History[Any]:
    return History.of_parts([part._replace(weights=by_round) for part in window.parts], window.form)
