"""Generalized Follow-the-Perturbed-Leader with an offline oracle: Algorithms 2 and 3 of the paper."""

from typing import Any

from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.standing import LearnerWithStanding


class GeneralizedFTPL(LearnerWithStanding):
    """Each round, ask the oracle for the best action on the real history plus a random synthetic one.

    Call `act` for the action and `observe` with the round, or hand a whole log to `play`. The attribute `payoff` is the
    total earned so far, and `problem` the problem, which grows when a round brings a new name.

    Args:
        scale: the width, in money, of the range that the synthetic weights are drawn from. "auto" starts tiny
            and doubles when switching has cost too much; "theory" is the paper's; 0 is follow-the-leader.
        horizon: the number of rounds to come. Only "theory" needs it.
        tolerance: how far, in money, the oracle may stop short of the leader.
        batch: hold each action for this many rounds.
        signed: centre the weights on 0 (Algorithm 3). By default "auto" does, where the problem allows it.
        redraw: draw afresh each round, against an adversary who reacts to play.
        cautious: with scale "auto", give one common price a head start that only evidence overcomes.

    >>> import gftpl_mip
    >>> problem = gftpl_mip.Reserves(["ann", "bob"], prices=[1, 2, 3, 4])
    >>> learner = GeneralizedFTPL(problem, gftpl_mip.make_oracle("table"), seed=1)
    >>> for _ in range(50):
    ...     earned = learner.observe({"ann": 3.5, "bob": 1})
    >>> learner.act()["ann"]
    3.0
    """

    def _choose(self) -> Any:
        if not self._leader.stands(self.rounds, self._batch):
            same_draw = self._ready_the_draw()  # the paper's α, drawn once
            oracle = self._choose_oracle()
            found = self._ask(oracle)
            if self._rule == "auto" and self._scale.doubles_after(self._switching_loss(found, same_draw)):
                self._draw.afresh(self._scale.width)
                found = self._ask(oracle)
            self._follow(found, oracle)
        return self._leader.action

    def _ask(self, oracle: BaseOracle) -> Solution[Any]:
        """The best action on the real rounds and the synthetic ones, which pay each action α · Γ."""
        found = oracle.solve(
            self._target, self._prior.rounds + self._draw.synthetic + self.history, tolerance=self._tolerance
        )
        self._ledger.solver_calls += found.solver_calls
        return found
