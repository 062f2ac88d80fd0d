"""Playing unproven leaders for as long as the regret is proven to be small. docs/learning.md gives the argument."""

import math
from typing import Any

from gftpl_mip.game.ceiling import ceiling
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.certificate import Certificate
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.online.leader import Leader
from gftpl_mip.online.prior import Prior
from gftpl_mip.online.reviews import last_turn
from gftpl_mip.online.stall import Stall

_BUDGET = 1 / 16  # of the paper's bound
_NEAR, _SAFE = 3 / 4, 1 / 2  # of the budget


class ProofOnDemand:
    """Says which oracle names the leader: the learner's own, or its quick stand-in, if it has one and it is wanted."""

    def __init__(self, accounts: Accounts, oracle: BaseOracle, *, wanted: bool) -> None:
        self._accounts, self._given, self._wanted = accounts, oracle, wanted
        self.exact = oracle.for_learning()
        self.stand_in: BaseOracle | None = None
        self.changed_over = False
        """The exact oracle now names every leader."""
        self._review_at = 0  # until this round, regret cannot pass the budget
        self._exact_from = 0  # an exact oracle that has run out of time is left alone until this round

    @property
    def oracle(self) -> BaseOracle:
        return self.stand_in if self.stand_in and not self.changed_over else self.exact

    @property
    def stand_in_leads(self) -> bool:
        return self.oracle is self.stand_in

    @property
    def takes_turns(self) -> bool:
        """Whether a stand-in leads that `rereads` the whole history in every solve."""
        return self.stand_in_leads and getattr(self.stand_in, "rereads", False)

    @property
    def holds_back(self) -> bool:
        """Whether a stand-in leads that stays short of the leader on purpose, where a gain may be chance."""
        return self.stand_in_leads and getattr(self.stand_in, "holds_back", False)

    @property
    def review_due(self) -> bool:
        return self.stand_in_leads and self._accounts.rounds >= max(1, self._review_at)

    def may_hold(self, leader: Leader, *, grown: bool) -> bool:
        """Whether another climb can wait. If the problem has `grown`, only one that rereads the history does."""
        rounds = self._accounts.rounds
        if not self.stand_in_leads or self.review_due:
            return False
        if self.takes_turns:
            return last_turn(rounds) <= leader.named_at
        return not (grown or leader.proven) and leader.is_recent(rounds, self._accounts.name_count)

    def adopt(self, problem: AnyProblem, leader: Leader) -> None:
        earlier, self.stand_in = self.stand_in, self.exact.stand_in(problem) if self._wanted else None
        if self.stand_in and not earlier and leader.named_at >= 0 and leader.proven:
            self.stand_in.resume_from(leader.action)

    def look_around(self, ftpl: PerturbedLeader, prior: Prior, leader: Leader) -> int:
        """Give a local search other places to start from, far ones if it has stalled. Return the solver calls made."""
        (self.stand_in or self.exact).look_around(*prior.favourites)
        if not self.stand_in_leads or self.holds_back or leader.named_at < 0:
            return 0
        assert self.stand_in
        action, head_starts = completed(ftpl.problem, leader.action), prior.rounds + ftpl.synthetic
        stall = Stall(ftpl.problem, action, leader.named_at, head_starts, self._accounts.history)
        return stall.search(self.stand_in, self._given)

    def review(self, problem: AnyProblem, certificate: Certificate, papers_bound: float) -> None:
        """Prove regret to be well within the budget, by the cheapest means that will do. Or else change over."""
        history, rounds, payoff = self._accounts.history, self._accounts.rounds, self._accounts.payoff
        budget, tighten = _BUDGET * papers_bound, certificate.best.tighten
        near, safe = payoff + _NEAR * budget, payoff + _SAFE * budget
        best = tighten(certificate.known_bound(), rounds)
        if best > near:
            best = tighten(problem.upper_bound(history), rounds)
        if best > near:
            best = tighten(ceiling(problem, history, target=safe).bound, rounds)
        if best > near and rounds >= self._exact_from:
            found = self._given.for_learning().solve(problem, history)
            best = tighten(math.inf if found.bound is None else found.bound, rounds)
            certificate.solver_calls += found.solver_calls
            self.oracle.look_around(found.action)
            self.changed_over = found.within(0.0) and best > safe
            self._exact_from = 0 if found.within(0.0) else 2 * rounds
        self._plan(best - payoff, certificate, papers_bound)

    def _plan(self, regret: float, certificate: Certificate, papers_bound: float) -> None:
        """A round adds at most the range of payoffs to regret, so the next review can wait that long."""
        rounds, budget = self._accounts.rounds, _BUDGET * papers_bound
        if self.changed_over:
            certificate.inherited = regret
        elif regret > _NEAR * papers_bound:
            certificate.unproven_rounds += 1
            self._review_at = 2 * rounds
        else:
            room = (budget if regret <= _NEAR * budget else papers_bound) - regret
            self._review_at = rounds + min(rounds, int(room / self._accounts.payoff_range))

    def fall_back(self, action: Any) -> None:
        """This leader is unproven. If it was the exact oracle's, the stand-in takes over again."""
        if self.stand_in and self.changed_over:
            self.changed_over, self._review_at, self._exact_from = False, 0, 2 * self._accounts.rounds
            self.stand_in.resume_from(action)

    def memory(self) -> dict[str, Any]:
        plan = {"review_at": self._review_at, "exact_from": self._exact_from}
        return {"wanted": self._wanted, "changed_over": self.changed_over} | plan

    def recall(self, memory: dict[str, Any], leader: Leader) -> None:
        self._wanted, self.changed_over = memory.get("wanted", True), memory.get("changed_over", False)
        self._review_at, self._exact_from = memory.get("review_at", 0), memory.get("exact_from", 0)
        self.stand_in = self.stand_in if self._wanted else None
        if leader.named_at >= 0:
            (self.stand_in or self.exact).resume_from(leader.action)
