"""Exponential weights over a list of all actions: the baselines that need no oracle, and cannot scale."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.catalogue import Catalogue
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import MAX_LISTED
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.guarantee import Guarantee, overruled, past_horizon
from gftpl_mip.online.learner import Learner


def relative_weights(totals: Floats, rate: float) -> Floats:
    """The best total has weight 1."""
    behind = totals - totals.max()
    return np.asarray(np.exp(rate * behind) if rate < math.inf else behind >= -1e-12 * abs(totals.max()), float)


def mixing_cost(before: Floats, after: Floats, rate: float) -> float:
    """AdaHedge's mixability gap, for a round that took the totals from `before` to `after`."""
    old, new = relative_weights(before, rate), relative_weights(after, rate)
    mixed = after.max() - before.max() + math.log(new.sum() / old.sum()) / rate
    return max(0.0, float(mixed - old @ (after - before) / old.sum()))


class ExponentialWeights:
    """The strategy of `Hedge`, or with no horizon, of `AdaHedge`."""

    def __init__(self, accounts: Accounts, seed: int, horizon: int | None) -> None:
        self._accounts, self._seed, self.horizon = accounts, seed, horizon
        if getattr(accounts.problem, "gains_actions", False):
            raise UnsupportedError("Hedge must list every action, and trees soon grow too many. Use --learner gftpl.")
        self._list(accounts.problem)
        self._chosen: tuple[int, Any] = (-1, None)
        self._late_actions = False  # some were listed only after rounds in which they could have been played
        self._mixing_cost = 0.0

    def _list(self, problem: AnyProblem) -> None:
        self._catalogue = Catalogue(problem, "Use --learner gftpl, or fewer prices.", MAX_LISTED)
        totals = self._catalogue.values(self._accounts.history)
        self._allowed = np.flatnonzero(np.isfinite(totals))
        self._totals = totals[self._allowed]

    def _rate(self) -> float:
        log_actions = math.log(len(self._totals))
        if self.horizon is not None:
            return math.sqrt(8 * log_actions / self.horizon) / self._accounts.payoff_range
        return log_actions / self._mixing_cost if self._mixing_cost > 0 and log_actions else math.inf

    def choose(self) -> Any:
        rounds = self._accounts.rounds
        if self._chosen[0] != rounds:
            running = np.cumsum(relative_weights(self._totals, self._rate()))
            at = running.searchsorted(np.random.default_rng([self._seed, rounds]).random() * running[-1], "right")
            self._chosen = rounds, self._catalogue.action(int(self._allowed[at]))
        return self._chosen[1]

    def learn(self, action: Any, observation: Any, earned: float) -> None:
        before, rate = self._totals, self._rate()
        self._totals = before + self._catalogue.values(self._accounts.history[-1:])[self._allowed]
        if not (kept := np.isfinite(self._totals)).all():  # a round of a model can rule actions out
            self._allowed, self._totals, before = self._allowed[kept], self._totals[kept], before[kept]
        if self.horizon is None:
            self._mixing_cost += mixing_cost(before, self._totals, rate)

    def grow(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        best = self._totals.max()
        self._list(problem)
        gained = self._totals.max() > best + summing_error(best, self._accounts.rounds)
        self._late_actions |= bool(gained or not newcomers)

    def fault(self) -> str | None:
        """The usual argument needs every action from the start. Without it, the run itself must keep the bound."""
        accounts, log_actions = self._accounts, math.log(len(self._totals))
        rounds = max(accounts.rounds, self.horizon or 0)
        allowed = accounts.payoff_range * (math.sqrt(rounds * log_actions) + 4 / 3 * log_actions + 2)
        if self._late_actions and self._totals.max() - accounts.payoff > allowed:
            return "actions were added along the way, and the regret has passed the bound for a fixed list"
        return None

    def memory(self) -> dict[str, Any]:
        return {"late_actions": self._late_actions} | ({} if self.horizon else {"mixing_cost": self._mixing_cost})

    def recall(self, memory: dict[str, Any]) -> None:
        self._list(self._accounts.problem)
        self._late_actions = bool(memory.get("late_actions"))
        if self.horizon is None:
            self._mixing_cost = float(memory["mixing_cost"])


class _Hedging(Learner):
    strategy: ExponentialWeights

    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds.
        """
        accounts, strategy = self.accounts, self.strategy
        if fault := overruled(accounts) or past_horizon(accounts, strategy.horizon) or strategy.fault():
            return Guarantee(False, f"off: {fault}")
        return Guarantee(True, "on: expected regret grows as the square root of the rounds")


class Hedge(_Hedging):
    """Exponential weights over every action, at the rate that is best in the worst case over `horizon` rounds.

    It needs no oracle, and suits only small problems.

    Args:
        seed: the same seed gives the same run. By default a fresh one is drawn, and kept in the attribute of that name.
    """

    def __init__(self, problem: AnyProblem, *, horizon: int, seed: int | None = None) -> None:
        horizon = whole_number(horizon, "The horizon (--horizon)")
        super().__init__(problem, seed)
        self.strategy = ExponentialWeights(self.accounts, self.seed, horizon)

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed, "horizon": self.strategy.horizon}


class AdaHedge(_Hedging):
    """`Hedge` with no horizon: its rate falls as mixing costs add up (de Rooij, van Erven, Grünwald and Koolen, 2014).

    Args:
        seed: the same seed gives the same run. By default a fresh one is drawn, and kept in the attribute of that name.
    """

    def __init__(self, problem: AnyProblem, *, seed: int | None = None) -> None:
        super().__init__(problem, seed)
        self.strategy = ExponentialWeights(self.accounts, self.seed, None)

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed}
