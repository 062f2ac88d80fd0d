"""The public learner. `ftpl.py` has the paper's algorithm, and `tuned.py` puts it together with its parts."""

from dataclasses import asdict
from typing import Any, ClassVar, Literal

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.game.oracle import OracleLike, as_oracle, suited_to
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.online.guarantee import Guarantee, Summary
from gftpl_mip.online.learner import Learner
from gftpl_mip.online.options import Options
from gftpl_mip.online.standing import Standing
from gftpl_mip.online.tuned import TunedLeader
from gftpl_mip.printing.cards import Card


class GeneralizedFTPL(Learner):
    """Each round, ask the oracle for the best action on the real history plus a random synthetic one.

    Call `act` for the action and `observe` with the round, or hand a whole log to `play`.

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

    strategy: TunedLeader
    algorithm: ClassVar[type[PerturbedLeader]] = PerturbedLeader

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
        oracle = suited_to(problem, as_oracle(oracle))
        options = Options(scale, horizon, tolerance, batch, signed, redraw, cautious)
        self.strategy = TunedLeader(self.accounts, oracle, self.seed, options, self.algorithm)
        self.seconds_to_score = oracle.seconds_allowed
        self._standing = Standing(self.strategy, exact_oracle=oracle.proves)
        self._on_demand = self.strategy.on_demand  # for scripts that watch for the change-over

    @property
    def scale(self) -> float:
        """The present width, in money, of the range that the synthetic weights are drawn from."""
        return self.strategy.scale.width

    @property
    def weights(self) -> Floats:
        """The present draw: one weight for each column of the translation matrix."""
        return self.strategy.ftpl.alpha.weights

    @property
    def solver_calls(self) -> int:
        """How often the oracle has called a solver so far. Many rounds need no call."""
        return self.strategy.certificate.solver_calls

    @property
    def ratio(self) -> float:
        """The share of the best fixed action's payoff that the guarantee and the certificate refer to."""
        return self._standing.ratio

    @property
    def unproven_rounds(self) -> int:
        """How often the action played was not proven within the tolerance. Any such voids the guarantee."""
        return self._standing.unproven_rounds

    @property
    def certificate(self) -> float | None:
        """A proven bound on `ratio` × best fixed payoff - payoff so far, if the oracle's answers give one."""
        return self.strategy.proven_regret()

    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds. Asking chooses the next action, as `act` does, and so may cost a solve.
        """
        return self._standing.guarantee()

    @property
    def own_prices(self) -> list[str] | None:
        """The names that have earned a price other than the common one, in the action that `act` returns now.

        None if this learner, or its problem, has no caution. Asking may cost a solve.
        """
        caution = self.strategy.caution()
        return caution.own_prices(self.problem, self.strategy.choose()) if caution else None

    def settings(self) -> dict[str, Any]:
        return {"seed": self.seed} | asdict(self.strategy.options)

    def hindsight_bound(self) -> float | None:
        if self.ratio != 1:
            return None
        return self.payoff + self.accounts.regret_at_most(self.strategy.certificate.known_bound())

    def summary(self, bound: float | None, *, exact_oracle: bool) -> Summary:
        return Standing(self.strategy, exact_oracle=exact_oracle).summary(bound)

    def _card(self) -> Card:
        return self._standing.card(type(self).__name__, self.facts())
