"""What can be said of a perturbed leader's run: whether its guarantee holds, and on which argument it rests."""

import math

from gftpl_mip.game.newcomers import completed
from gftpl_mip.online.certified import Certified
from gftpl_mip.online.guarantee import Guarantee, Summary, overruled, past_horizon
from gftpl_mip.online.tuned import TunedLeader
from gftpl_mip.printing.action_tables import ActionTable
from gftpl_mip.printing.cards import Card, brief, money


class Standing:
    """It reads the strategy, and keeps nothing. `exact_oracle` words the cause of any unproven answers."""

    def __init__(self, strategy: TunedLeader, *, exact_oracle: bool) -> None:
        self._strategy, self._exact_oracle = strategy, exact_oracle
        self._accounts, self._certificate = strategy.accounts, strategy.certificate
        self.ratio = strategy.on_demand.exact.ratio

    @property
    def unproven_rounds(self) -> int:
        return self._certificate.unproven_rounds + self._accounts.overruled

    def guarantee(self) -> Guarantee:
        """It chooses the next action, and solves for a certificate if the argument needs one."""
        self._strategy.choose()
        needed = self._strategy.proven_regret() if self._rests_on_certificate() else None
        known = self._accounts.regret_at_most(self._certificate.known_bound()) if needed is None else needed
        run = Certified.of(self._accounts, known, self.ratio)
        return self._qualified(self._argument(needed), run, self._accounts.rounds)

    def summary(self, bound: float | None) -> Summary:
        """With the lower of the learner's own certificate and the one that follows from `bound`."""
        best = min(self._certificate.known_bound(), math.inf if bound is None else self.ratio * bound)
        run = Certified.of(self._accounts, self._accounts.regret_at_most(best), self.ratio)
        return Summary(
            run,
            caution=self._strategy.caution(),
            guarantee=self._qualified(self._argument(run.certificate), run, self._accounts.rounds),
            papers_bound_empty=bool(self._emptiness(run, self._accounts.rounds)),
            scale=self._strategy.scale.width,
            solver_calls=self._certificate.solver_calls,
            unproven_rounds=self.unproven_rounds,
        )

    def card(self, title: str, facts: list[tuple[str, str]]) -> Card:
        """As of the latest action, so that printing never solves."""
        strategy, leader, problem = self._strategy, self._strategy.leader, self._accounts.problem
        facts = [*facts, ("oracle", f"{brief(strategy.oracle)}, {self._certificate.solver_calls:,} solver calls")]
        if leader.named_at < 0:
            return Card(title, facts)
        run, rounds = self._certified_without_solving()
        proven = run.in_words() + f", after {rounds:,} rounds" * (rounds != self._accounts.rounds)
        if run.certificate is None:
            proven = "none at hand: ask for .certificate, which may take a solve"
        deferred = Guarantee(True, "it rests on the certificate, which may take a solve: ask for .guarantee")
        plain = deferred if self._rests_on_certificate() else self._argument(None)
        facts += [("scale", money(strategy.scale.width)), ("guarantee", self._qualified(plain, run, rounds).note)]
        if caution := strategy.prior.of_prices:
            own = caution.own_prices(problem, leader.action)
            earned = f"earned by {brief(own)}" if own else "earned by no name yet"
            facts += [("common price", money(caution.common_price)), ("own price", earned)]
        facts = [("certificate", proven), *facts, ("latest action", f"chosen after {leader.named_at:,} rounds")]
        return ActionTable.of(completed(problem, leader.action), problem.headings).card(title, facts)

    def _certified_without_solving(self) -> tuple[Certified, int]:
        """And after how many rounds. Some problems' cheap bounds take a solver; those with a stand-in need none."""
        accounts = self._accounts
        rounds, payoff, regret = self._certificate.latest
        if self._strategy.on_demand.stand_in:
            rounds, payoff = accounts.rounds, accounts.payoff
            regret = accounts.regret_at_most(self._certificate.cheap_bound())
        return Certified(None if regret == math.inf else regret, payoff, accounts.problem.minimises, self.ratio), rounds

    def _fault(self) -> str | None:
        options = self._strategy.options
        if fault := overruled(self._accounts):
            return fault
        if count := self.unproven_rounds:
            cause = "a time limit, a gap or the instance's size" if self._exact_oracle else "a heuristic oracle"
            return f"{cause} left {count:,} of the oracle's answers unproven, so the regret is only measured"
        if options.scale == 0:
            return "follow-the-leader has none against a hostile log"
        if options.scale not in ("auto", "theory"):
            return "a scale set by hand need not suit the log, though the certificate holds"
        return past_horizon(self._accounts, options.horizon) if options.scale == "theory" else None

    def _rests_on_certificate(self) -> bool:
        inherited = self._certificate.inherited if self._strategy.ftpl.matrix.admissible else None
        return not self._fault() and (inherited is None or inherited > self._strategy.papers_bound())

    def _argument(self, certificate: float | None) -> Guarantee:
        if fault := self._fault():
            return Guarantee(False, f"off: {fault}")
        on = "on, for ½-regret" if self.ratio < 1 else "on"
        if self._rests_on_certificate():
            if certificate is None or certificate > self._strategy.papers_bound():
                return Guarantee(False, "off: the regret could not be proven to stay within the paper's bound")
            how = "local search led, and " * (self._certificate.inherited is None)
            how = how if self._strategy.ftpl.matrix.admissible else "among countless actions, "
            return Guarantee(True, f"{on}: {how}this run's regret is proven to be within the paper's bound")
        options = self._strategy.options
        leader = "the leader of a half-approximation" if self.ratio < 1 else "the leader"
        near = f"within {options.tolerance:g} of " if options.tolerance else ""
        when = " when its batch began" if options.batch > 1 else ""
        since = " since the change-over from local search" * self._strategy.on_demand.changed_over
        return Guarantee(True, f"{on}: every action{since} was proven to be {near}{leader}{when}")

    def _qualified(self, plain: Guarantee, run: Certified, rounds: int) -> Guarantee:
        """A guarantee that holds may still promise nothing yet."""
        empty = self._emptiness(run, rounds) if plain.holds else None
        return Guarantee(True, f"{plain.note}; but {empty}") if empty else plain

    def _emptiness(self, run: Certified, rounds: int) -> str | None:
        if not rounds or self._strategy.options.scale == 0:
            return None
        return run.emptiness_of(self._strategy.tuning(rounds).regret, rounds * self._accounts.payoff_range)
