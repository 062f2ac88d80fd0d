"""What a perturbed leader can say of itself: whether its guarantee holds, and who has earned a price of his own."""

import math

from gftpl_mip.online.certified import Certified
from gftpl_mip.online.guarantee import Guarantee, Proofs, fault_of, guarantee
from gftpl_mip.online.perturbed import PerturbedLearner
from gftpl_mip.printing.action_tables import ActionTable
from gftpl_mip.printing.cards import Card, brief, money


class LearnerWithStanding(PerturbedLearner):
    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds. Asking chooses the next action, as `act` does, and so may cost a solve.
        """
        self._choose()
        certificate = self.certificate if self._rests_on_certificate() else None
        known = self._regret_at_most(self._best_value_bound()) if certificate is None else certificate
        plain = guarantee(self, certificate, exact_oracle=self._given_oracle._proves)
        return self._qualified(plain, self._certified(known, self.payoff), self.rounds)

    def _certified(self, certificate: float | None, payoff: float) -> Certified:
        return Certified(None if certificate == math.inf else certificate, payoff, self.problem.minimises, self.ratio)

    def _emptiness(self, run: Certified, rounds: int) -> str | None:
        if not (rounds and self._draw.matrix):
            return None
        return run.emptiness_of(self._tuning(rounds).regret, rounds * self._payoff_range)

    def _qualified(self, plain: Guarantee, run: Certified, rounds: int) -> Guarantee:
        """A guarantee that holds may still promise nothing yet."""
        empty = self._emptiness(run, rounds) if plain.holds else None
        return Guarantee(True, f"{plain.note}; but {empty}") if empty else plain

    def _certified_without_solving(self) -> tuple[Certified, int]:
        """And after how many rounds. Some problems' cheap bounds take a solver; those with a stand-in need none."""
        if self._stand_in:
            audited = self._audit.best_value_bound(self._target, self.history)
            best = min(self._best_value_bound(), audited, self._target.upper_bound(self.history))
            return self._certified(self._regret_at_most(best), self.payoff), self.rounds
        rounds, payoff, certificate = self._last_proof
        return self._certified(certificate, payoff), rounds

    @property
    def own_prices(self) -> list[str] | None:
        """The names that have earned a price other than the common one, in the action that `act` returns now.

        None if this learner, or its problem, has no caution. Asking may cost a solve.
        """
        caution = self._caution()
        return caution.own_prices(self.problem, self._choose()) if caution else None

    def _proofs(self) -> Proofs:
        bound = self._papers_bound() if self._draw.matrix else math.inf
        return Proofs(self.ratio, self.unproven_rounds, self._ledger.inherited, bound, self._on_demand.changed_over)

    def _rests_on_certificate(self) -> bool:
        return not fault_of(self, self._given_oracle._proves) and self._proofs().need_certificate

    def _card(self) -> Card:
        card = super()._card()
        if self._leader.named_at < 0:
            return card
        latest = ActionTable.of(self._leader.action, self.problem.headings)
        run, rounds = self._certified_without_solving()
        proven = run.in_words() + f", after {rounds:,} rounds" * (rounds != self.rounds)
        if run.certificate is None:
            proven = "none at hand: ask for .certificate, which may take a solve"
        chosen = f"chosen after {self._leader.named_at:,} rounds"
        return latest.card(card.title, [("certificate", proven), *card.facts, ("latest action", chosen)])

    def _standing(self) -> list[tuple[str, str]]:
        """As of the latest action."""
        facts = [("oracle", f"{brief(self._given_oracle)}, {self.solver_calls:,} solver calls")]
        if self._leader.named_at < 0:
            return facts
        plain = Guarantee(True, "it rests on the certificate, which may take a solve: ask for .guarantee")
        if not self._rests_on_certificate():
            plain = guarantee(self, None, exact_oracle=self._given_oracle._proves)
        note = self._qualified(plain, *self._certified_without_solving()).note
        facts += [("scale", money(self.scale)), ("guarantee", note)]
        if caution := self._prior.caution:
            own = caution.own_prices(self.problem, self._leader.action)
            earned = f"earned by {brief(own)}" if own else "earned by no name yet"
            facts += [("common price", money(caution.common_price)), ("own price", earned)]
        return facts
