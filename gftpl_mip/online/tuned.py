"""The strategy of `GeneralizedFTPL`: the paper's algorithm, and the parts that tune, restrain and certify it."""

from collections.abc import Sequence
from typing import Any

from gftpl_mip.game.abridged import Abridged, abridged_perturbation
from gftpl_mip.game.booking import most_paid
from gftpl_mip.game.caution import Caution
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import added_since, names_in
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution, margin_of
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.bounds import Tuning, tuning_for
from gftpl_mip.online.certificate import Certificate
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.online.leader import Leader
from gftpl_mip.online.on_demand import ProofOnDemand
from gftpl_mip.online.options import Options
from gftpl_mip.online.prior import Prior
from gftpl_mip.online.reviews import last_review
from gftpl_mip.online.scale import Scale
from gftpl_mip.processes.deadline import allotted


class TunedLeader:
    """`ftpl` plays the oracle's surrogate of the problem. For all but a half-approximation, that is the problem."""

    def __init__(
        self,
        accounts: Accounts,
        oracle: BaseOracle,
        seed: int,
        options: Options,
        algorithm: type[PerturbedLeader] = PerturbedLeader,
    ) -> None:
        self.accounts, self.oracle, self.options = accounts, oracle, options
        self_tuning = options.scale == "auto"
        self.on_demand = ProofOnDemand(accounts, oracle, wanted=self_tuning)
        surrogate = self.on_demand.exact.surrogate(accounts.problem)
        self.leader = Leader()
        self.on_demand.adopt(surrogate, self.leader)
        signed = options.signed if self_tuning else bool(options.signed)
        with allotted(oracle.seconds_allowed):
            self.ftpl = algorithm(
                surrogate,
                seed=seed,
                signed=signed,
                tolerance=options.tolerance,
                perturbed=options.scale != 0,
                abridged=self.on_demand.stand_in_leads,
            )
        self._outgrown_at: int | None = None  # from this round on, the matrix and the scale lag behind the problem
        self.prior = Prior(enabled=options.cautious)
        self.certificate = Certificate(accounts, self.ftpl, oracle)
        self.scale = Scale()
        self.scale.adopt(self.ftpl.matrix)
        self.scale.involve(accounts.problem.names)
        if self_tuning:
            self.scale.restart(accounts.problem.money_unit)

    def choose(self) -> Any:
        if not self.leader.stands(self.accounts.rounds, self.options.batch) and not self._goes_on_unasked():
            history = self.accounts.history
            same_head_starts = self._prepare(history)
            found = self._ask(history)
            if self.options.scale == "auto" and self.scale.doubles_after(self._switching_loss(found, same_head_starts)):
                self.ftpl.draw(self.scale.width)
                found = self._ask(history)
            self._follow(found)
        return self.leader.action

    def _goes_on_unasked(self) -> bool:
        """Keep a leader that no other action can have caught up with, or a local one that is recent."""
        leader, rounds = self.leader, self.accounts.rounds
        if last_review(rounds) > leader.named_at:
            return False
        grown = bool(leader.newcomers) or self.certificate.best.at_most is None
        if leader.still_leads and not grown:
            leader.named_at = rounds
            self.certificate.confirm(leader.value or 0.0)
            return True
        if held := self.on_demand.may_hold(leader, grown=grown):
            leader.proven, self.certificate.inherited = False, None  # a proof did not cover the rounds since
        return held

    def _prepare(self, history: History[Any]) -> bool:
        """Bring the draw, the handicaps and the choice of oracle up to date. Return whether the first two stand."""
        self._catch_up()
        ftpl, options, before = self.ftpl, self.options, self.ftpl.synthetic
        if options.scale != "auto":
            self.scale.width = self.tuning(options.horizon or 1).scale if options.scale == "theory" else options.scale
        (ftpl.draw if options.redraw else ftpl.keep_draw)(self.scale.width)
        self.prior.update(ftpl.problem, history)
        if reviewed := last_review(self.accounts.rounds) > self.leader.named_at:
            self.certificate.solver_calls += self.on_demand.look_around(ftpl, self.prior, self.leader)
        if self.on_demand.review_due:
            self.on_demand.review(ftpl.problem, self.certificate, self.papers_bound())
            if self.on_demand.changed_over:  # the argument for exact leaders starts from a scale and a draw of its own
                self._suit_matrix_to_oracle()
                self.scale.restart(self.accounts.problem.money_unit)
                self.leader.value = None
                ftpl.draw(self.scale.width)
        return ftpl.synthetic is before and not (reviewed and self.prior.caution)

    def _ask(self, history: History[Any]) -> Solution[Any]:
        found = self.ftpl.leader(self.on_demand.oracle, history, self.prior.rounds)
        self.certificate.solver_calls += found.solver_calls
        return found

    def _switching_loss(self, found: Solution[Any], same_head_starts: bool) -> float:
        """How far the old leader has fallen behind the new one. A change of the head starts does not count."""
        value, self.leader.value = self.leader.value, None
        if value is None:
            return 0.0
        if same_head_starts and not self.on_demand.holds_back:
            return found.value - value
        return self.leader.loss_against(found.action, self.accounts.problem, self.ftpl.problem, self.accounts.history)

    def _follow(self, found: Solution[Any]) -> None:
        proven = found.within(self.options.tolerance) and not isinstance(self.ftpl.matrix, Abridged)
        self.certificate.enter(found, self.prior, proven=proven, excused=self.on_demand.stand_in is not None)
        if not proven:
            self.on_demand.fall_back(found.action)
            self._suit_matrix_to_oracle()
        self.leader = Leader(found.action, self.accounts.rounds, found.value, proven=proven)
        if not self.options.redraw and self.options.scale != "theory":  # else the draw may change in any round
            self.leader.margin = margin_of(found)

    def learn(self, action: Any, observation: Any, earned: float) -> None:
        problem, surrogate = self.accounts.problem, self.ftpl.problem
        self.leader.action = action
        if self.leader.value is not None:
            scored = earned if surrogate is problem else surrogate.payoff(action, observation)
            self.leader.value += scored
            if self.leader.margin > 0:
                self.leader.margin -= most_paid(surrogate, observation) - scored
        if self._outgrown_at is None:
            self.scale.meet(list(names_in(problem, observation)))

    def grow(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        surrogate, added = self.on_demand.exact.surrogate(problem), None
        if not (newcomers and self.on_demand.stand_in):  # more names never make a stand-in needless
            self.on_demand.adopt(surrogate, self.leader)
        if not newcomers and getattr(self.on_demand.stand_in, "holds_back", False):
            self.on_demand.fall_back(self.leader.action)  # a larger class has a larger budget
        if self.on_demand.takes_turns:  # the matrix can wait for the next one
            self.ftpl.problem = surrogate
            self._outgrown_at = self.accounts.rounds if self._outgrown_at is None else self._outgrown_at
        else:
            added = added_since(surrogate, self.ftpl.problem) if self.options.scale != 0 else None
            self._take_matrix(surrogate, added)
        self.leader.newcomers += newcomers
        self.leader.margin = 0.0
        reshaped = not added and (not newcomers or self.ftpl.matrix.owners is None)
        self.certificate.grow(reshaped=reshaped)
        if reshaped:
            self.prior = Prior(enabled=self.options.cautious)

    def _take_matrix(self, surrogate: AnyProblem, added: AnyProblem | None = None) -> None:
        self.ftpl.abridged = self.on_demand.stand_in_leads
        with allotted(self.oracle.seconds_allowed):
            self.ftpl.adopt(surrogate)
        if added:
            self.scale.admit(added.perturbation())
        else:
            self.scale.adopt(self.ftpl.matrix)

    def _suit_matrix_to_oracle(self) -> None:
        """Exact leaders need the whole matrix, and a stand-in does not."""
        if self.ftpl.abridged != self.on_demand.stand_in_leads and abridged_perturbation(self.ftpl.problem):
            self._take_matrix(self.ftpl.problem)

    def _catch_up(self) -> None:
        """Make the matrix that `grow` has put off. Nothing is drawn, so it makes no difference when this is done."""
        if self._outgrown_at is not None:
            self._take_matrix(self.ftpl.problem)
            for observation in self.accounts.history[self._outgrown_at :].observations:
                self.scale.meet(list(names_in(self.accounts.problem, observation)))
            self._outgrown_at = None

    def proven_regret(self) -> float | None:
        self.choose()
        return self.certificate.proven_regret(exact_leader=self.leader.proven, handicapped=bool(self.prior.rounds))

    def caution(self) -> Caution | None:
        """The evidence that the present leader was chosen under."""
        self.choose()
        self.prior.update(self.ftpl.problem, self.accounts.history[: self.leader.named_at])
        return self.prior.of_prices

    def tuning(self, horizon: int) -> Tuning:
        self._catch_up()
        options = self.options
        return tuning_for(self.ftpl.matrix, self.accounts.payoff_range, horizon, options.tolerance, options.batch)

    def papers_bound(self) -> float:
        return self.tuning(max(1, self.accounts.rounds)).regret

    def memory(self) -> dict[str, Any]:
        self._catch_up()
        return {
            "scale": self.scale.memory(),
            "leader": self.leader.memory(),
            "ledger": self.certificate.memory(),
            "draw": self.ftpl.alpha.memory(),
            "on_demand": self.on_demand.memory(),
        }

    def recall(self, memory: dict[str, Any]) -> None:
        problem, observations = self.accounts.problem, self.accounts.history.observations
        self.leader = Leader(**memory["leader"])
        self.on_demand.recall(memory["on_demand"], self.leader)
        self._suit_matrix_to_oracle()
        self.scale.recall(memory["scale"], (names_in(problem, one) for one in observations))
        self.certificate.recall(memory["ledger"])
        self.ftpl.recall(memory["draw"])
