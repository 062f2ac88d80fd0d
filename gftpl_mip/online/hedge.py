"""Exponential weights over a list of all actions: the baselines that need no oracle, and cannot scale."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.catalogue import Catalogue
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.limits import MAX_LISTED
from gftpl_mip.online.learner import Learner


class _ExponentialWeights(Learner):
    def __init__(self, problem: AnyProblem, seed: int | None) -> None:
        super().__init__(problem, seed)
        self._list(problem)
        self._chosen: tuple[int, Any] = (-1, None)
        self._late_actions = False  # some were listed only after rounds in which they could have been played

    def _list(self, problem: AnyProblem) -> None:
        self._catalogue = Catalogue(problem, "Use --learner gftpl, or fewer prices.", MAX_LISTED)
        totals = self._catalogue.values(self.history)
        self._allowed = np.flatnonzero(np.isfinite(totals))
        self._totals = totals[self._allowed]

    @abstractmethod
    def _rate(self) -> float: ...

    def _weights(self, totals: Floats, rate: float) -> Floats:
        """Relative to the best action's, which is 1."""
        behind = totals - totals.max()
        return np.asarray(np.exp(rate * behind) if rate < math.inf else behind >= -1e-12 * abs(totals.max()), float)

    def _choose(self) -> Any:
        if self._chosen[0] != self.rounds:
            running = np.cumsum(self._weights(self._totals, self._rate()))
            at = running.searchsorted(np.random.default_rng([self.seed, self.rounds]).random() * running[-1], "right")
            self._chosen = self.rounds, self._catalogue.action(int(self._allowed[at]))
        return self._chosen[1]

    def _learn(self, action: Any, observation: Any, earned: float) -> None:
        self._totals = self._totals + self._catalogue.values(self.history[-1:])[self._allowed]
        if not (kept := np.isfinite(self._totals)).all():  # a round of a model can rule actions out
            self._allowed, self._totals = self._allowed[kept], self._totals[kept]

    def _grow(self, problem: AnyProblem) -> None:
        best = self._totals.max()
        self._list(problem)
        gained = self._totals.max() > best + summing_error(best, self.rounds)
        self._late_actions |= bool(gained or self._known.issuperset(problem.names))
        super()._grow(problem)

    def _fault(self) -> str | None:
        """The usual argument needs every action from the start. Without it, the run itself must keep the bound."""
        log_actions = math.log(len(self._totals))
        rounds = max(self.rounds, self.settings().get("horizon", 0))
        allowed = self._payoff_range * (math.sqrt(rounds * log_actions) + 4 / 3 * log_actions + 2)
        if self._late_actions and self._totals.max() - self.payoff > allowed:
            return "actions were added along the way, and the regret has passed the bound for a fixed list"
        return None

    def _memory(self) -> dict[str, Any]:
        return super()._memory() | {"late_actions": self._late_actions}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        super()._recall(memory, observations)
        self._list(self.problem)
        self._late_actions = bool(memory.get("late_actions"))


class Hedge(_ExponentialWeights):
    """Exponential weights over every action, at the rate that is best in the worst case over `horizon` rounds.

    It needs no oracle, and suits only small problems.

    The attribute `payoff` is the total earned so far, and `problem` the problem, which grows when a round brings a new
    name.

    Args:
        seed: the same seed gives the same run. By default a fresh one is drawn, and kept in the attribute of that name.
    """

    def __init__(self, problem: AnyProblem, *, horizon: int, seed: int | None = None) -> None:
        self._horizon = whole_number(horizon, "The horizon (--horizon)")
        super().__init__(problem, seed)

    def _rate(self) -> float:
        return math.sqrt(8 * math.log(len(self._totals)) / self._horizon) / self._payoff_range

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed, "horizon": self._horizon}


class AdaHedge(_ExponentialWeights):
    """`Hedge` with no horizon: its rate falls as mixing costs add up (de Rooij, van Erven, Grünwald and Koolen, 2014).

    The attribute `payoff` is the total earned so far, and `problem` the problem, which grows when a round brings a new
    name.

    Args:
        seed: the same seed gives the same run. By default a fresh one is drawn, and kept in the attribute of that name.
    """

    def __init__(self, problem: AnyProblem, *, seed: int | None = None) -> None:
        super().__init__(problem, seed)
        self._mixing_cost = 0.0

    def _rate(self) -> float:
        some = self._mixing_cost > 0 and len(self._totals) > 1
        return math.log(len(self._totals)) / self._mixing_cost if some else math.inf

    def _learn(self, action: Any, observation: Any, earned: float) -> None:
        listed, before, rate = self._allowed, self._totals, self._rate()
        super()._learn(action, observation, earned)
        if len(self._allowed) < len(listed):
            before = before[np.isin(listed, self._allowed)]
        old, new = self._weights(before, rate), self._weights(self._totals, rate)
        mixed = self._totals.max() - before.max() + math.log(new.sum() / old.sum()) / rate
        self._mixing_cost += max(0.0, float(mixed - old @ (self._totals - before) / old.sum()))

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed}

    def _memory(self) -> dict[str, Any]:
        return super()._memory() | {"mixing_cost": self._mixing_cost}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        super()._recall(memory, observations)
        self._mixing_cost = float(memory["mixing_cost"])
