"""What a perturbed leader has proven about its own run. docs/learning.md derives it.

Regret is the best fixed action's value less the payoff, so a bound on that value certifies any play at all.
"""

import math
from dataclasses import dataclass
from typing import Any

from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.game.ceiling import ceiling
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.online.prior import Prior

_STALE = 1.05  # a second opinion is renewed once the history has grown by this factor


@dataclass
class BestValue:
    """On the first so many `rounds`, no action is worth more than `at_most`, which is None if that is not known."""

    at_most: float | None = None
    rounds: int = 0

    def tighten(self, bound: float, rounds: int) -> float:
        """Take a bound on so many rounds, unless a lower one is known. Return the one that stands."""
        if self.at_most is None or self.rounds != rounds or bound < self.at_most:
            self.at_most, self.rounds = (bound, rounds) if bound < math.inf else (None, 0)
        return math.inf if self.at_most is None else self.at_most

    def carried_over(self, problem: AnyProblem, history: History[Any]) -> float:
        """The bound carried to the end of `history` by the problem's ceiling on the rounds since; else infinite."""
        if self.at_most is None:
            return math.inf
        since = history[self.rounds :]
        return self.at_most + (problem.upper_bound(since) if since else 0.0)


class Certificate:
    def __init__(self, accounts: Accounts, ftpl: PerturbedLeader, oracle: BaseOracle) -> None:
        self._accounts, self._ftpl, self._oracle = accounts, ftpl, oracle
        self.best = BestValue(0.0)
        self.blind = False
        """The oracle's last answer came with no bound."""
        self.inherited: float | None = 0.0
        """The proven regret when the argument for exact leaders last started. None if local search has led since."""
        self.unproven_rounds = 0
        self.solver_calls = 0
        self.latest = (0, 0.0, math.inf)
        """The rounds, the payoff and the proven regret when the latest action was chosen."""
        self._audit = BestValue()  # from work of its own, so that looking at it changes nothing that is played
        self._least_bonus: tuple[History[Any] | None, float] = (None, 0.0)
        self._head_starts = 0.0, 0  # behind the latest bound: the least that they pay, and the number of their rounds

    def enter(self, found: Solution[Any], prior: Prior, *, proven: bool, excused: bool) -> None:
        """Take the oracle's answer on the perturbed history. An unproven one is `excused` under proof on demand."""
        reshaped, self.blind = self.best.at_most is None, found.bound is None
        if found.bound is not None and found.bound < math.inf:
            least_paid = self._least_paid(found.action) + prior.least
            self._head_starts = least_paid, len(self._ftpl.synthetic) + len(prior.rounds)
            self._take(found.bound)
        if not proven and excused:
            self.inherited = None
        elif not proven:
            self.unproven_rounds += 1
        elif reshaped and self.best.at_most is not None and self.inherited is not None:
            self.inherited = self.best.at_most - self._accounts.payoff
        self._note_latest()

    def confirm(self, value: float) -> None:
        """The last answer is proven to lead still, and is now worth so much."""
        self._take(value)
        self._note_latest()

    def _take(self, perturbed_bound: float) -> None:
        (least_paid, synthetic_rounds), rounds = self._head_starts, self._accounts.rounds
        rounding = summing_error(abs(perturbed_bound) + abs(least_paid), rounds + synthetic_rounds)
        self.best.tighten(perturbed_bound - least_paid + rounding, rounds)

    def _least_paid(self, action: Any) -> float:
        """What the synthetic rounds pay every action, worked out from any one action."""
        ftpl = self._ftpl
        if self._least_bonus[0] is not ftpl.synthetic:
            self._least_bonus = ftpl.synthetic, ftpl.bonus(action) - ftpl.matrix.lead(ftpl.alpha.weights, action)
        return self._least_bonus[1]

    def _note_latest(self) -> None:
        accounts = self._accounts
        best = self.best.at_most if self.best.rounds == accounts.rounds and not self.blind else None
        self.latest = accounts.rounds, accounts.payoff, math.inf if best is None else accounts.regret_at_most(best)

    def known_bound(self) -> float:
        """On the best action's value so far, from the oracle's answers alone."""
        return self.best.carried_over(self._ftpl.problem, self._accounts.history)

    def cheap_bound(self) -> float:
        """The lowest that needs no oracle."""
        problem, history = self._ftpl.problem, self._accounts.history
        return min(self.known_bound(), self._audit.carried_over(problem, history), problem.upper_bound(history))

    def proven_regret(self, *, exact_leader: bool, handicapped: bool) -> float | None:
        """An unproven leader's bound is loose, and so is one that allows for handicaps. Those get a second opinion."""
        if self.blind:
            return None
        best = self.known_bound()
        if best == math.inf or handicapped or not exact_leader:
            best = min(best, self._second_opinion(by_oracle=exact_leader, urgent=best == math.inf))
        return None if best == math.inf else self._accounts.regret_at_most(best)

    def _second_opinion(self, *, by_oracle: bool, urgent: bool) -> float:
        problem, history, audit = self._ftpl.problem, self._accounts.history, self._audit
        if audit.at_most is None or len(history) > _STALE * audit.rounds:
            audit.tighten(self._bound_afresh() if by_oracle else ceiling(problem, history).bound, len(history))
        best = audit.carried_over(problem, history)
        return self._bound_afresh() if best == math.inf and urgent else best

    def _bound_afresh(self) -> float:
        oracle = self._oracle.for_learning()
        problem = oracle.surrogate(self._accounts.problem)
        bound = oracle.solve(problem, self._accounts.history, tolerance=self._ftpl.tolerance).bound
        return math.inf if bound is None else bound

    def grow(self, *, reshaped: bool) -> None:
        """The problem has grown. If it is `reshaped`, its new actions may be worth more on the old rounds too."""
        self._audit = BestValue()
        if reshaped:
            self.best.at_most = None

    def memory(self) -> dict[str, Any]:
        bound = {"best_at_most": self.best.at_most, "bounded_rounds": self.best.rounds, "blind": self.blind}
        counts = {"unproven_rounds": self.unproven_rounds, "solver_calls": self.solver_calls}
        return bound | {"inherited": self.inherited} | counts

    def recall(self, memory: dict[str, Any]) -> None:
        self.best = BestValue(memory["best_at_most"], memory.get("bounded_rounds", 0))
        self.blind, self.inherited = memory["blind"], memory.get("inherited", 0.0)
        self.unproven_rounds, self.solver_calls = memory["unproven_rounds"], memory["solver_calls"]
        self._note_latest()
