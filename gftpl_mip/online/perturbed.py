"""What a perturbed leader keeps track of: its options, its draw, its scale and its proofs."""

import math
from dataclasses import asdict, replace
from typing import Any, Literal

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.game.caution import Caution
from gftpl_mip.game.ceiling import ceiling
from gftpl_mip.game.newcomers import completed, names_in, without
from gftpl_mip.game.oracle import BaseOracle, OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.bounds import Tuning, tuning_for
from gftpl_mip.online.draw import Draw
from gftpl_mip.online.leader import Leader
from gftpl_mip.online.learner import Learner
from gftpl_mip.online.ledger import Ledger
from gftpl_mip.online.on_demand import ProofOnDemand, Run
from gftpl_mip.online.prior import Prior
from gftpl_mip.online.reviews import last_review
from gftpl_mip.online.scale import Regulars, Scale, ScaleRule
from gftpl_mip.online.stall import Stall
from gftpl_mip.processes.deadline import allotted

_STALE = 1.05  # a second opinion is renewed once the history has grown by this factor


class PerturbedLearner(Learner):
    """`ftpl.py` has the algorithm. This class holds its options and parts, and keeps them in step."""

    def __init__(
        self,
        problem: AnyProblem,
        oracle: OracleLike,
        *,
        seed: int | None = None,
        scale: Literal["auto", "theory"] | float = "auto",
        horizon: int | None = None,
        tolerance: float = 0.0,
        batch: int = 1,
        signed: bool | None = None,
        redraw: bool = False,
        cautious: bool = True,
    ) -> None:
        super().__init__(problem, seed)
        self._given_oracle = as_oracle(oracle)
        self._oracle, self._seconds_to_score = self._given_oracle.for_learning(), self._given_oracle.seconds_allowed
        self._rule: ScaleRule = scale if scale in ("auto", "theory") else amount(scale, "The scale (--scale)")
        self._horizon = None if horizon is None else whole_number(horizon, "The horizon (--horizon)")
        self._tolerance = amount(tolerance, "The tolerance (--tolerance)")
        self._batch = whole_number(batch, "The batch (--batch)")
        self._signed, self._redraw = signed, redraw
        if scale == "theory" and horizon is None:
            raise InputError("The paper's scale depends on the number of rounds. Give --horizon.")
        if redraw and scale == "auto":
            raise InputError("A fresh draw each round needs a set scale. Give --scale theory, or a number.")
        self._scale = Scale.first(problem.money_unit) if scale == "auto" else Scale(0.0)
        self._draw = Draw(self.seed, signed if scale == "auto" else bool(signed))
        self._leader, self._ledger = Leader(), Ledger()
        self._on_demand, self._regulars = ProofOnDemand(wanted=scale == "auto"), Regulars()
        self._prior = Prior(enabled=cautious and scale == "auto")
        self._head_start: tuple[object, float] = (None, 0.0)
        self._last_proof = (0, 0.0, math.inf)  # the rounds, payoff and certificate when the latest action was chosen
        self._adopt(problem)
        self._scale.involve(self._draw.columns_of(problem.names))

    @property
    def scale(self) -> float:
        """The present width, in money, of the range that the synthetic weights are drawn from."""
        return self._scale.width

    @property
    def weights(self) -> Floats:
        """The present draw: one weight for each column of the translation matrix."""
        return self._draw.weights

    @property
    def solver_calls(self) -> int:
        """How often the oracle has called a solver so far. Many rounds need no call."""
        return self._ledger.solver_calls

    @property
    def ratio(self) -> float:
        """The share of the best fixed action's payoff that the guarantee and the certificate refer to."""
        return self._oracle.ratio

    @property
    def unproven_rounds(self) -> int:
        """How often the action played was not proven within the tolerance. Any such voids the guarantee."""
        return self._ledger.unproven_rounds + self._overruled

    @property
    def certificate(self) -> float | None:
        """A proven bound on `ratio` × best fixed payoff - payoff so far, if the oracle's answers give one."""
        self._choose()
        return None if self._ledger.blind else self._proven_regret()

    def _proven_regret(self) -> float | None:
        known = self._best_value_bound()
        best = min(known, self._second_opinion(urgent=known == math.inf))
        return None if best == math.inf else self._regret_at_most(best)

    def _best_value_bound(self) -> float:
        return self._ledger.best_value_bound(self._target, self.history)

    def _second_opinion(self, *, urgent: bool) -> float:
        """A bound from work of its own, so that looking at the certificate changes nothing that is played."""
        audit, proven = self._audit, self._leader.proven
        if proven and not (urgent or self._prior.rounds):
            return math.inf
        if audit.best_at_most is None or self.rounds > _STALE * audit.bounded_rounds:
            audit.tighten(self._bound_afresh() if proven else ceiling(self._target, self.history).bound, self.rounds)
        best = audit.best_value_bound(self._target, self.history)
        return self._bound_afresh() if best == math.inf and urgent else best

    def _bound_afresh(self) -> float:
        oracle = self._given_oracle.for_learning()
        bound = oracle.solve(oracle.surrogate(self.problem), self.history, tolerance=self._tolerance).bound
        return math.inf if bound is None else bound

    def settings(self) -> dict[str, Any]:
        options = {"horizon": self._horizon, "tolerance": self._tolerance, "batch": self._batch}
        switches = {"signed": self._signed, "redraw": self._redraw, "cautious": self._prior.enabled}
        return {"seed": self.seed, "scale": self._rule, **options, **switches}

    def _ready_the_draw(self) -> bool:
        """Draw whatever weights are missing. Return whether the synthetic rounds are still the same."""
        before = self._draw.synthetic
        if self._rule != "auto":
            self._scale.width = self._tuning(self._horizon or 1).scale if self._rule == "theory" else self._rule
        (self._draw.afresh if self._redraw else self._draw.fit)(self._scale.width)
        self._prior.update(self._target, self.history)
        reviewed = bool(self._prior.caution) and last_review(self.rounds) > self._leader.named_at
        return self._draw.synthetic is before and not reviewed

    def _switching_loss(self, found: Solution[Any], same_draw: bool) -> float:
        """How far the old leader has fallen behind the new one. A change of the head starts does not count."""
        leader = self._leader
        value, leader.value = leader.value, None
        if value is None:
            return 0.0
        if same_draw:
            return found.value - value
        successor = completed(self.problem, without(self.problem, found.action, leader.newcomers))
        return leader.loss_against(successor, self._target, self.history)

    def _learn(self, action: Any, observation: Any, earned: float) -> None:
        self._leader.action = action
        if self._leader.value is not None:
            self._leader.value += earned if self._target is self.problem else self._target.payoff(action, observation)
        self._regulars.meet(names := list(names_in(self.problem, observation)))
        if self._draw.matrix and (self._scale.columns or 0) < self._draw.matrix.columns:
            self._scale.involve(self._draw.columns_of(self._regulars.names.union(names)))

    def _bonus(self, action: Any) -> float:
        """What the perturbation adds to the action's value."""
        return self._target.value(action, self._draw.synthetic)

    def _choose_oracle(self) -> BaseOracle:
        """The stand-in names the leader for as long as the regret is proven in another way."""
        on_demand, stand_in = self._on_demand, self._stand_in
        if last_review(self.rounds) > self._leader.named_at:
            (stand_in or self._oracle).look_around(*self._prior.favourites)
            if stand_in and not on_demand.changed_over and self._leader.named_at >= 0:
                self._search_widely(stand_in)
        if stand_in and not on_demand.changed_over and self.rounds >= max(1, on_demand.review_at):
            run = Run(self._target, self.history, self.payoff, self._payoff_range, self._papers_bound())
            on_demand.review(run, self._ledger, self._given_oracle.for_learning(), stand_in)
            if on_demand.changed_over:  # the argument for exact leaders starts from a scale and a draw of its own
                self._scale = replace(Scale.first(self.problem.money_unit), columns=self._scale.columns)
                self._leader.value = None
                self._draw.afresh(self._scale.width)
        return stand_in if stand_in and not on_demand.changed_over else self._oracle

    def _search_widely(self, stand_in: BaseOracle) -> None:
        leader, head_starts = completed(self._target, self._leader.action), self._prior.rounds + self._draw.synthetic
        stall = Stall(self._target, leader, self._leader.named_at, head_starts, self.history)
        self._ledger.solver_calls += stall.search(stand_in, self._given_oracle)

    def _follow(self, found: Solution[Any], oracle: BaseOracle) -> None:
        ledger, proven, reshaped = self._ledger, found.within(self._tolerance), self._ledger.best_at_most is None
        ledger.blind = found.bound is None
        if found.bound is not None and found.bound < math.inf:
            ledger.enter(
                found.bound,
                self._least_head_start(found.action) + self._prior.least,
                self.rounds,
                len(self._draw.synthetic) + len(self._prior.rounds),
            )
        if self._stand_in and not proven:
            ledger.inherited = None
            if oracle is not self._stand_in:
                self._on_demand.give_up(self.rounds)
                self._stand_in.resume_from(found.action)
        elif not proven:
            ledger.unproven_rounds += 1
        elif reshaped and ledger.best_at_most is not None:
            ledger.inherited = ledger.best_at_most - self.payoff
        self._leader = Leader(found.action, self.rounds, found.value, proven=proven)
        self._note_proof()

    def _note_proof(self) -> None:
        ledger = self._ledger
        best = ledger.best_at_most if ledger.bounded_rounds == self.rounds and not ledger.blind else None
        self._last_proof = self.rounds, self.payoff, math.inf if best is None else self._regret_at_most(best)

    def _least_head_start(self, action: Any) -> float:
        """What the synthetic rounds pay every action, worked out from any one action."""
        if self._head_start[0] is not self._draw.synthetic:
            lead = self._draw.matrix.lead(self.weights, action) if self._draw.matrix else 0.0
            self._head_start = self._draw.synthetic, self._bonus(action) - lead
        return self._head_start[1]

    def _caution(self) -> Caution | None:
        """The evidence that the present leader was chosen under."""
        self._choose()
        self._prior.update(self._target, self.history[: self._leader.named_at])
        return self._prior.caution

    def _tuning(self, horizon: int) -> Tuning:
        assert self._draw.matrix is not None
        return tuning_for(self._draw.matrix, self._payoff_range, horizon, self._tolerance, self._batch)

    def _papers_bound(self) -> float:
        return self._tuning(max(1, self.rounds)).regret

    def _adopt(self, problem: AnyProblem) -> None:
        target = self._oracle.surrogate(problem)
        with allotted(self._seconds_to_score):
            self._draw.adopt(None if self._rule == 0 else target.perturbation())
        self._target, self._audit = target, Ledger(None)
        self._stand_in = self._oracle.stand_in(target) if self._on_demand.wanted else None
        if self._stand_in and self._leader.named_at >= 0 and self._leader.proven:
            self._stand_in.resume_from(self._leader.action)

    def _grow(self, problem: AnyProblem) -> None:
        newcomers = [name for name in problem.names if name not in self._known]
        self._adopt(problem)
        super()._grow(problem)
        self._leader.newcomers += newcomers
        if not (newcomers and self._draw.matrix and self._draw.matrix.owners is not None):
            self._prior = Prior(enabled=self._prior.enabled)
            self._ledger.best_at_most = None  # the new actions may be worth more on the old rounds too

    def _memory(self) -> dict[str, Any]:
        parts = {"scale": asdict(self._scale), "leader": asdict(self._leader), "ledger": asdict(self._ledger)}
        return super()._memory() | parts | {"draw": self._draw.memory(), "on_demand": asdict(self._on_demand)}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        super()._recall(memory, observations)
        columns = self._scale.columns
        self._scale, self._ledger = Scale(**memory["scale"]), Ledger(**memory["ledger"])
        self._scale.columns = self._scale.columns or columns
        self._leader = Leader(**memory["leader"])
        self._draw.recall(memory["draw"])
        for observation in observations:
            self._regulars.meet(names_in(self.problem, observation))
        self._note_proof()
        self._on_demand = ProofOnDemand(**memory["on_demand"])
        self._stand_in = self._stand_in if self._on_demand.wanted else None
        if self._leader.named_at >= 0:
            (self._stand_in or self._oracle).resume_from(self._leader.action)
