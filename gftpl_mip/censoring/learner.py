"""The public learner for reserves that hide the bids below them. `strategy.py` chooses its actions."""

from typing import Any

import numpy as np

from gftpl_mip.censoring.bound import veiled_bound
from gftpl_mip.censoring.floors import Floors, RecentFloors
from gftpl_mip.censoring.inner import Maker
from gftpl_mip.censoring.rounds import context_and_auction, reserves_of, round_of
from gftpl_mip.censoring.sample import share_after
from gftpl_mip.censoring.strategy import Censored
from gftpl_mip.errors import InputError, warn
from gftpl_mip.game.contexts import as_policy
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import OracleLike
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.certified import Certified
from gftpl_mip.online.experts import Experts, named_experts
from gftpl_mip.online.guarantee import Guarantee, Summary
from gftpl_mip.online.learner import Learner, copied
from gftpl_mip.printing.cards import Card


class CensoredFTPL(Learner):
    """Learns reserves from only the bids that cleared them.

    To see what lower reserves would earn, it leaves a falling share of the auctions *open*: `act` then gives every
    name its lowest price. It takes the options of `GeneralizedFTPL`. A batch holds the reserves, and any of its
    auctions may be open. `play` hides the bids of a full log as it replays it.

    Args:
        problem: `Reserves`, or a policy over them.
        adapt: keep up with a market that moves, as `AdaptiveFTPL` does.
        experts: fixed actions to stay close to. They imply `adapt`.

    >>> import gftpl_mip
    >>> learner = CensoredFTPL(gftpl_mip.Reserves(["ann"], prices=[1, 2, 3, 4]), gftpl_mip.make_oracle(), seed=1)
    >>> for bid in [4, 3, 3] * 100:
    ...     reserves = learner.act()
    ...     earned = learner.observe({"ann": bid} if bid >= reserves["ann"] else {})
    >>> learner.reserves, learner.open_share
    ({'ann': 3.0}, 0.125)
    """

    strategy: Censored

    def __init__(
        self,
        problem: AnyProblem,
        oracle: OracleLike,
        *,
        seed: int | None = None,
        adapt: bool = False,
        experts: Experts = None,
        **options: Any,
    ) -> None:
        super().__init__(problem, seed)
        reserves_of(problem)
        named = named_experts(experts, self.problem.names)
        for name in (name for name, expert in named.items() if callable(expert)):
            raise InputError(f"The expert {name} is a function, and would be shown guessed bids. Give a fixed action.")
        maker = Maker(oracle, named if adapt or named else None, options | {"seed": self.seed})
        self.strategy = Censored(self.accounts, maker, self.seed)
        self._recent = RecentFloors()

    @property
    def reserves(self) -> Any:
        """The action for an auction that is not left open."""
        return copied(completed(self.problem, self.strategy.reserves()))

    @property
    def open_share(self) -> float:
        """The chance that the next auction is left open."""
        return self.strategy.sample.share

    def observe(self, observation: Any, *, played: Any = None) -> float:
        """End the round with the bids that cleared, which may be none, and return what it paid.

        Pass `played` if the auction did not run under the latest action of `act`: the reserves by name, or one number
        for all. 0 is an open auction.
        """
        problem, action = self.problem, self.strategy.choose()
        context, auction = context_and_auction(problem, problem.check_observation(observation))
        asked = self._recent.of(problem, action, context)
        floors = asked if played is None else self._recent.of(problem, played, context)
        if (cleared := floors.cleared(auction)) is not auction:
            warn(
                "A bid is below the reserve that was played, and is left out. "
                "If the auction ran under other reserves, say so: observe(bids, played=reserves)."
            )
        self.strategy.expect(floors, as_asked=self._alike(floors, asked))
        met = None if played is None else floors.met_by(reserves_of(problem), cleared)
        return self._book(action, round_of(problem, context, cleared), met)

    def _alike(self, floors: Floors, asked: Floors) -> bool:
        if floors is asked or (self.strategy.sample.opens and not floors.veil(reserves_of(self.problem))):
            return True
        return all(floors.of(name) == reserve for name, reserve in asked.own.items())

    def action_for(self, observation: Any, floors: Floors | None = None) -> Any:
        if floors is None:
            return self.act()
        return as_policy(self.problem, floors.met_by(reserves_of(self.problem), self.problem.names))

    def replay(self, observation: Any, floors: Any = None) -> float:
        """A round whose `floors` are not given has all its bids, and loses those that the learner would hide."""
        if floors is not None:
            return self.observe(observation, played=floors)
        context, auction = context_and_auction(self.problem, self.problem.check_observation(observation))
        asked = self._recent.of(self.problem, self.strategy.choose(), context)
        return self.observe(round_of(self.problem, context, asked.cleared(auction)))

    @property
    def certificate(self) -> float | None:
        """A proven bound on best fixed payoff - payoff so far, whatever bids were hidden. So it is wide."""
        bound = self.hindsight_bound()
        return None if bound is None else self.accounts.regret_at_most(bound)

    def hindsight_bound(self) -> float | None:
        """None if some rounds' floors are unknown."""
        strategy = self.strategy
        return None if strategy.inherited else veiled_bound(self.problem, self.history, np.array(strategy.veils))

    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds. Asking may cost a solve.
        """
        sample = self.strategy.sample
        if strayed := self.strategy.strayed:
            return Guarantee(False, f"off: the learner did not itself set the reserves of {strayed:,} round(s)")
        if fault := sample.fault or (None if (latest := sample.learner.guarantee) else latest.note):
            return Guarantee(False, fault)
        measure = "regret" if sample.learner.ratio == 1 else "½-regret"
        return Guarantee(True, f"on: expected {measure} is of order T^(2/3), hidden bids included")

    def figures(self, next_rounds: int = 1) -> dict[str, Any]:
        """For the command's result. The share is for so many rounds to come."""
        strategy, inner = self.strategy, self.strategy.completion.learner
        return {
            "open_share": min(self.open_share, share_after(strategy.sample.drawn, next_rounds)),
            "open_rounds": strategy.veils.count(0.0),
            "learns_from": "all auctions" if strategy.trust.holds else "open auctions",
            "following": inner.strategy.following if isinstance(inner, AdaptiveFTPL) else None,
            "estimate": strategy.gain.estimate(),
        }

    def settings(self) -> dict[str, Any]:
        return self.strategy.completion.learner.settings()

    def summary(self, bound: float | None, *, exact_oracle: bool) -> Summary:
        """`bound` must allow for the hidden bids."""
        calls = self.strategy.completion.learner.solver_calls + self.strategy.sample.learner.solver_calls
        certificate = None if bound is None else self.accounts.regret_at_most(bound)
        return Summary(Certified.of(self.accounts, certificate), self.guarantee, solver_calls=calls)

    def memory(self) -> dict[str, Any]:
        return {"action": self.reserves} | super().memory()

    def _card(self) -> Card:
        """With no word of the certificate or the guarantee, which may take a solve."""
        opened = f"{self.strategy.veils.count(0.0):,} so far, and now 1 in {1 / self.open_share:,.0f}"
        return Card(type(self).__name__, [*self.facts(), ("open auctions", opened)])
