"""Generalized Follow-the-Perturbed-Leader with an offline oracle: Algorithms 2 and 3 of the paper."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from gftpl_mip.core.arrays import Floats
from gftpl_mip.core.errors import InputError, UnsupportedError
from gftpl_mip.core.history import History
from gftpl_mip.core.money import amount, whole_number
from gftpl_mip.core.oracle import OracleLike, as_oracle
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.core.solution import Solution
from gftpl_mip.online.bounds import worst_case
from gftpl_mip.online.learner import Learner

_FIRST_SCALE = 2e-3  # of a typical price
_PATIENCE = 1 / 10  # the switching losses that one draw may run up, as a share of columns × scale


@dataclass
class _Ledger:
    """The running figures. docs/learning.md derives the certificate from them."""

    scale: float = 0.0
    draws: int = 0
    drawn: bool = False
    """Whether the present weights fit the present problem."""
    leader: Any = None
    asked_at: int = -1
    """The number of rounds that the oracle had seen when it named the leader."""
    leader_value: float = 0.0
    """The leader's value on the perturbed history, up to the present round."""
    gap: float | None = 0.0
    """How far the leader may have been from the best when it was named."""
    carried: float = 0.0
    """The regret against this draw's first leader when the draw was made, plus the weights' total size."""
    switching_losses: float = 0.0
    unproven_rounds: int = 0
    solver_calls: int = 0


class GeneralizedFTPL(Learner):
    """Each round, ask the oracle for the best action on the real history plus a random synthetic one.

    Args:
        scale: the width, in money, of the range that the synthetic weights are drawn from. "auto" starts tiny
            and doubles when switching has cost too much; "theory" is the paper's; 0 is follow-the-leader.
        horizon: the number of rounds to come. Only "theory" needs it.
        tolerance: how far, in money, the oracle may stop short of the leader.
        batch: hold each action for this many rounds.
        signed: centre the weights on 0 (Algorithm 3). By default "auto" does, where the problem allows it.
        redraw: draw afresh each round, against an adversary who reacts to play.

    >>> import gftpl_mip
    >>> problem = gftpl_mip.Reserves(["ann", "bob"], prices=[1, 2, 3, 4])
    >>> learner = GeneralizedFTPL(problem, gftpl_mip.make_oracle("table"), seed=1)
    >>> for _ in range(50):
    ...     earned = learner.observe({"ann": 3.5, "bob": 1})
    >>> learner.act()["ann"]
    3.0
    """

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
    ) -> None:
        super().__init__(problem, seed)
        self._oracle = as_oracle(oracle).for_learning()
        self._rule = scale if scale in ("auto", "theory") else amount(scale, "The scale (--scale)")
        self._horizon = None if horizon is None else whole_number(horizon, "The horizon (--horizon)")
        self._tolerance = amount(tolerance, "The tolerance (--tolerance)")
        self._batch = whole_number(batch, "The batch (--batch)")
        self._signed, self._redraw = signed, redraw
        if scale == "theory" and horizon is None:
            raise InputError("The paper's scale depends on the number of rounds. Give --horizon.")
        if redraw and scale == "auto":
            raise InputError("A fresh draw each round needs a set scale. Give --scale theory, or a number.")
        self._ledger = _Ledger(scale=_FIRST_SCALE * problem.money_unit if scale == "auto" else 0.0)
        self._adopt(problem)
        self.weights: Floats = np.zeros(0)
        """The present draw: one weight for each column of the translation matrix."""
        self._synthetic: History[Any] = History()

    @property
    def scale(self) -> float:
        return self._ledger.scale

    @property
    def solver_calls(self) -> int:
        return self._ledger.solver_calls

    @property
    def ratio(self) -> float:
        """The share of the best fixed action's payoff that the guarantee and the certificate refer to."""
        return self._oracle.ratio

    @property
    def unproven_rounds(self) -> int:
        """How often the oracle's answer was not proven within the tolerance. Any such voids the guarantee."""
        return self._ledger.unproven_rounds

    @property
    def certificate(self) -> float | None:
        """A proven bound on `ratio` × best fixed payoff - payoff so far, if the oracle's answers give one."""
        self._choose()
        ledger = self._ledger
        waiting = self.history[ledger.asked_at :]  # the rounds of an unfinished batch
        if ledger.gap is None or (waiting and not ledger.drawn):
            return None
        missed = self._target.upper_bound(waiting) - self._target.value(ledger.leader, waiting)
        missed = min(missed, len(waiting) * self.problem.payoff_range)
        return ledger.carried + ledger.switching_losses + ledger.gap + missed

    def settings(self) -> dict[str, Any]:
        options = {"horizon": self._horizon, "tolerance": self._tolerance, "batch": self._batch}
        return {"seed": self.seed, "scale": self._rule, **options, "signed": self._signed, "redraw": self._redraw}

    def _choose(self) -> Any:
        ledger = self._ledger
        if ledger.asked_at == self.rounds or (ledger.asked_at >= 0 and self.rounds % self._batch):
            return ledger.leader
        if self._redraw or not ledger.drawn:
            self._start_afresh(ledger.scale)
            return ledger.leader
        found = self._ask()
        losses = ledger.switching_losses + found.value - ledger.leader_value
        if self._rule == "auto" and 0 < _PATIENCE * len(self.weights) * ledger.scale < losses:
            self._start_afresh(2 * ledger.scale)
        else:
            self._follow(found)
            ledger.switching_losses = losses
        return ledger.leader

    def _learn(self, action: Any, observation: Any, earned: float) -> None:
        self._ledger.leader = action
        same = self._target is self.problem
        self._ledger.leader_value += earned if same else self._target.payoff(action, observation)

    def _start_afresh(self, scale: float) -> None:
        ledger = self._ledger
        if self._rule == "theory":
            assert self._horizon is not None
            scale = worst_case(self._target, self._horizon, tolerance=self._tolerance, batch=self._batch).scale
        ledger.drawn = False  # so that an oracle that fails now is asked afresh next time
        ledger.scale = scale if isinstance(self._rule, str) else self._rule
        self._draw(ledger.draws)
        found = self._ask()
        self._follow(found)
        real_value = found.value - self._bonus(found.action)
        ledger.carried = real_value - self.payoff + float(np.abs(self.weights).sum())
        ledger.switching_losses, ledger.draws, ledger.drawn = 0.0, ledger.draws + 1, True

    def _draw(self, number: int) -> None:
        if self._matrix is not None:
            signed = self._matrix.signed and self._rule == "auto" if self._signed is None else self._signed
            uniform = self._generator(number).random(self._matrix.columns)
            self._set_weights(self._ledger.scale * (uniform - 0.5 * signed))

    def _set_weights(self, weights: Floats) -> None:
        if self._matrix is not None:
            self.weights, self._synthetic = weights, self._matrix.synthetic_history(weights)

    def _ask(self) -> Solution[Any]:
        found = self._oracle.solve(self._target, self._synthetic + self.history, tolerance=self._tolerance)
        self._ledger.solver_calls += found.solver_calls
        return found

    def _bonus(self, action: Any) -> float:
        """What the perturbation adds to the action's value."""
        return self._target.value(action, self._synthetic)

    def _follow(self, found: Solution[Any]) -> None:
        ledger = self._ledger
        ledger.leader, ledger.leader_value, ledger.asked_at = found.action, found.value, self.rounds
        ledger.gap = None if found.bound is None else found.bound - found.value
        if not found.within(self._tolerance):
            ledger.unproven_rounds += 1

    def _adopt(self, problem: AnyProblem) -> None:
        target = self._oracle.surrogate(problem)
        matrix = None if self._rule == 0 else target.perturbation()
        if self._signed and matrix is not None and not matrix.signed:
            raise UnsupportedError("This problem cannot implement negative weights. Leave out --signed.")
        self._target, self._matrix = target, matrix

    def _grow(self, problem: AnyProblem) -> None:
        self._adopt(problem)
        super()._grow(problem)
        self._ledger.drawn = False

    def _memory(self) -> dict[str, Any]:
        return super()._memory() | asdict(self._ledger) | {"weights": self.weights.tolist()}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        super()._recall(memory, observations)
        self._ledger = _Ledger(**{key: memory[key] for key in asdict(self._ledger)})
        if self._ledger.drawn:
            self._set_weights(np.array(memory["weights"], dtype=float))
