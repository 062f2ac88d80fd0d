"""Playing unproven leaders for as long as the regret is proven to be small. docs/learning.md gives the argument."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from gftpl_mip.game.ceiling import ceiling
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.ledger import Ledger

_BUDGET = 1 / 16  # of the paper's bound
_NEAR, _SAFE = 3 / 4, 1 / 2  # of the budget


class Run(NamedTuple):
    """Where a learner stands."""

    problem: AnyProblem
    history: History[Any]
    payoff: float
    payoff_range: float
    papers_bound: float


@dataclass
class ProofOnDemand:
    wanted: bool = True
    changed_over: bool = False
    """The exact oracle now names every leader."""
    review_at: int = 0
    """Until this round, regret cannot pass the budget."""
    exact_from: int = 0
    """An exact oracle that has run out of time is left alone until this round."""

    def review(self, run: Run, ledger: Ledger, exact: BaseOracle, stand_in: BaseOracle) -> None:
        """Prove regret to be well within the budget, by the cheapest means that will do. Or else change over."""
        rounds, budget = len(run.history), _BUDGET * run.papers_bound
        near, safe = run.payoff + _NEAR * budget, run.payoff + _SAFE * budget
        best = ledger.tighten(ledger.best_value_bound(run.problem, run.history), rounds)
        if best > near:
            best = ledger.tighten(run.problem.upper_bound(run.history), rounds)
        if best > near:
            best = ledger.tighten(ceiling(run.problem, run.history, target=safe).bound, rounds)
        if best > near and rounds >= self.exact_from:
            found = exact.solve(run.problem, run.history)
            best = ledger.tighten(math.inf if found.bound is None else found.bound, rounds)
            ledger.solver_calls += found.solver_calls
            stand_in.look_around(found.action)
            self.changed_over = found.within(0.0) and best > safe
            self.exact_from = 0 if found.within(0.0) else 2 * rounds
        self._plan(run, best - run.payoff, ledger)

    def give_up(self, rounds: int) -> None:
        """The exact oracle has failed to prove a leader."""
        self.changed_over, self.review_at, self.exact_from = False, 0, 2 * rounds

    def _plan(self, run: Run, regret: float, ledger: Ledger) -> None:
        """A round adds at most the range of payoffs to regret, so the next review can wait that long."""
        rounds, budget = len(run.history), _BUDGET * run.papers_bound
        if self.changed_over:
            ledger.inherited = regret
        elif regret > _NEAR * run.papers_bound:
            ledger.unproven_rounds += 1
            self.review_at = 2 * rounds
        else:
            room = (budget if regret <= _NEAR * budget else run.papers_bound) - regret
            self.review_at = rounds + min(rounds, int(room / run.payoff_range))
