"""The public learner for a market that moves. `hedged.py` chooses its actions; docs/adapting.md gives the argument."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gftpl_mip.errors import InputError
from gftpl_mip.game.contexts import context_of, has_contexts
from gftpl_mip.game.oracle import OracleLike
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.certified import Certified
from gftpl_mip.online.experts import Experts, named_experts
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.guarantee import Guarantee, Summary, overruled
from gftpl_mip.online.hedged import OWN, Hedged
from gftpl_mip.online.learner import Learner, copied
from gftpl_mip.printing.cards import Card, Grid, cell, money, rough_up

if TYPE_CHECKING:
    import pandas as pd


class AdaptiveFTPL(Learner):
    """Hedges among `GeneralizedFTPL`, leaders that forget at different rates, and any experts of your own.

    It needs no rate, and takes the options of `GeneralizedFTPL`. On average over seeds it earns nearly as much as the
    best of its experts, and so keeps the guarantee against the best fixed action.

    Args:
        experts: a list, or a dict by name. Each is a fixed action, or a function `(history, context) -> action`.
            The context is None unless actions are policies. A function whose first argument is called `problem` gets
            the problem first.

    >>> import gftpl_mip
    >>> problem = gftpl_mip.Reserves(["ann"], prices=[1, 2, 3, 4])
    >>> learner = AdaptiveFTPL(problem, gftpl_mip.make_oracle(), experts={"today": {"ann": 1}}, seed=1)
    >>> for bid in [4] * 100 + [2] * 30:
    ...     earned = learner.observe({"ann": bid})
    >>> learner.act(), learner.leader
    ({'ann': 2.0}, 'half-life 24')
    """

    strategy: Hedged

    def __init__(
        self,
        problem: AnyProblem,
        oracle: OracleLike,
        *,
        experts: Experts = None,
        seed: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(problem, seed)
        self._default = GeneralizedFTPL(self.problem, oracle, seed=self.seed, **options)
        self.strategy = Hedged(self.accounts, self._default, named_experts(experts, self.problem.names))
        self.seconds_to_score = self._default.seconds_to_score

    def act(self, context: Any = None) -> Any:
        """This round's action. Where actions are policies, pass the context to get the response."""
        if not (has_contexts(self.problem) and any(expert.is_function for expert in self.strategy.users)):
            return super().act(context)
        if context is None:
            raise InputError("One of the experts is a function of the context. Give it: act(context).")
        return self.problem.respond(copied(self.strategy.choose_in(context)), context)

    def action_for(self, observation: Any, floors: Any = None) -> Any:
        if not self.strategy.awaits_context:
            return self.next_action()
        context = context_of(self.problem, self.problem.check_observation(observation))
        return copied(self.strategy.choose_in(context))

    def _scored(
        self, action: Any, problem: AnyProblem, newcomers: Sequence[str], observation: Any
    ) -> tuple[Any, float]:
        return self.strategy.score(problem, newcomers, observation)

    @property
    def leader(self) -> str:
        """The name of the expert that has earned most."""
        return self.strategy.board.leads[-1][1]

    @property
    def solver_calls(self) -> int:
        """How often the oracle has called a solver so far, for all the experts."""
        return self._default.solver_calls + self.strategy.memories.solver_calls

    @property
    def ratio(self) -> float:
        """The share of the best fixed action's payoff that the guarantee and the certificate refer to."""
        return self._default.ratio

    @property
    def certificate(self) -> float | None:
        """A proven bound on `ratio` × best fixed payoff - payoff so far. It is below 0 where adapting has paid."""
        return self._own_regret(self._default.certificate)

    def _own_regret(self, of_default: float | None) -> float | None:
        return None if of_default is None else self.accounts.regret_at_most(self._default.payoff + of_default)

    @property
    def guarantee(self) -> Guarantee:
        """Whether this run has the guarantee on expected regret, and why: `holds` and `note`, as `gftpl learn` gives.

        It is true just when it holds. Asking may cost a solve.
        """
        return self._hedged(self._default.guarantee)

    def _hedged(self, of_default: Guarantee) -> Guarantee:
        if fault := overruled(self.accounts):
            return Guarantee(False, f"off: {fault}")
        if not of_default:
            return of_default
        cost = rough_up(self.strategy.shortfall_at_most)
        note = f"That is said of the expert {next(iter(OWN))!r}; hedging adds at most {cost} to expected regret"
        return Guarantee(True, f"{of_default.note}. {note}")

    def standings(self) -> "pd.DataFrame":
        """A row for each expert that has worked, by name.

        `payoff` is what it would have earned in the `rounds` that it took part in, and `shortfall` how much less the
        learner's choices earned in those. In all but `worked` of them it played what the next longer memory played.
        """
        import pandas as pd

        columns = ["name", "rounds", "worked", "payoff", "shortfall"]
        return pd.DataFrame(self.strategy.board.rows(), columns=columns).set_index("name")

    def figures(self) -> dict[str, Any]:
        """For the command's result."""
        strategy, board = self.strategy, self.strategy.board
        return {
            "since_round": board.since + 1,
            "leader": self.leader,
            "following": strategy.following,
            "awaits_context": strategy.awaits_context,
            "leads": [{"from_round": start, "name": name} for start, name in board.leads],
            "experts": [row | {"half_life": OWN.get(row["name"])} for row in board.rows()],
            "expected_shortfall_at_most": strategy.shortfall_at_most,
            "action_changes": board.changes[0],
            "default_action_changes": board.changes[1],
        }

    def settings(self) -> dict[str, Any]:
        return self._default.settings()

    def hindsight_bound(self) -> float | None:
        return self._default.hindsight_bound()

    def summary(self, bound: float | None, *, exact_oracle: bool) -> Summary:
        """Caution is left out, since each expert has its own."""
        default = self._default.summary(bound, exact_oracle=exact_oracle)
        return default._replace(
            run=Certified.of(self.accounts, self._own_regret(default.run.certificate), self.ratio),
            guarantee=self._hedged(default.guarantee),
            caution=None,
            solver_calls=self.solver_calls,
            unproven_rounds=default.unproven_rounds - self._default.accounts.overruled + self.accounts.overruled,
        )

    def _card(self) -> Card:
        """With no word of the certificate or the guarantee, which may take a solve."""
        start, sign = self.strategy.board.leads[-1][0], -1 if self.problem.minimises else 1
        rows = [
            [cell(row["name"]), money(sign * row["payoff"]), money(round(row["shortfall"], 9))]
            for row in self.strategy.board.rows()
        ]
        grid = Grid(["expert", "cost" if sign < 0 else "payoff", "the learner's shortfall"], rows) if rows else None
        return Card(
            type(self).__name__, [*self.facts(), ("leader", f"{cell(self.leader)}, since round {start:,}")], grid
        )
