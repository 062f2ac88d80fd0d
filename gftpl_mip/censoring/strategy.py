"""The strategy of `CensoredFTPL`: leave some auctions open, and in the rest follow one of two learners."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gftpl_mip.censoring.completion import Completion
from gftpl_mip.censoring.floors import Floors
from gftpl_mip.censoring.gain import Gain
from gftpl_mip.censoring.inner import Maker
from gftpl_mip.censoring.rounds import reserves_of
from gftpl_mip.censoring.sample import Sample
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.accounts import Accounts

_PATIENCE = 2.0  # in standard errors


@dataclass
class _Trust:
    """The guesses are followed while what that has cost, by an unbiased estimate, is within chance."""

    holds: bool = True
    cost: float = 0.0
    squares: float = 0.0

    def enter(self, weighted_loss: float) -> None:
        self.cost += weighted_loss * self.holds
        self.squares += weighted_loss**2

    def review(self) -> None:
        self.holds = self.cost <= _PATIENCE * math.sqrt(self.squares)


class Censored:
    def __init__(self, accounts: Accounts, maker: Maker, seed: int) -> None:
        self._accounts, self.maker = accounts, maker
        self.completion = Completion(accounts, maker)
        self._batch = self.completion.learner.settings()["batch"]
        self.sample = Sample(accounts, maker, seed, self._batch)
        self.trust, self.gain = _Trust(), Gain()
        self.veils: list[float] = []
        """Of each round, after those that were `inherited` from an ordinary learner with their floors unknown."""
        self.inherited = 0
        self.strayed = 0
        """The rounds that ran under other reserves than were asked for."""
        self._lowest: tuple[AnyProblem | None, Any] = (None, None)
        self._of_sample: tuple[AnyProblem | None, Any, Any] = (None, None, None)

    def choose(self) -> Any:
        problem = self._accounts.problem
        if not self.sample.opens:
            return self.reserves()
        if self._lowest[0] is not problem:
            self._lowest = problem, problem.default_action()
        return self._lowest[1]

    def reserves(self) -> Any:
        """For an auction that is not left open."""
        return self.completion.learner.strategy.choose() if self.trust.holds else self._samples_choice()

    def _samples_choice(self) -> Any:
        problem, chosen = self._accounts.problem, self.sample.learner.strategy.choose()
        if self._of_sample[0] is not problem or self._of_sample[1] is not chosen:
            self._of_sample = problem, chosen, completed(problem, chosen)
        return self._of_sample[2]

    def expect(self, floors: Floors, *, as_asked: bool) -> None:
        """Before a round is booked: how it ran."""
        self._floors, self._as_asked, self._by_lot = floors, as_asked, self.sample.opens

    def learn(self, action: Any, observation: Any, earned: float) -> None:
        self.veils.append(self._floors.veil(reserves_of(self._accounts.problem)))
        self.strayed += not self._as_asked
        if not self.veils[-1] and (self._by_lot or not self._as_asked):
            self._learn_from_open(observation)
        self.completion.learn(observation, self._floors)
        if self._accounts.rounds % self._batch == 0:
            self.trust.review()
            self.sample.end_batch()
            self.completion.end_batch(self._batch)

    def _learn_from_open(self, observation: Any) -> None:
        problem = self._accounts.problem
        guessed = problem.payoff(completed(problem, self.completion.learner.strategy.choose()), observation)
        sampled = problem.payoff(self._samples_choice(), observation)
        self.gain.enter(guessed if self.trust.holds else sampled, self._floors.payoff(problem, observation))
        self.trust.enter((sampled - guessed) / self.sample.share)
        self.sample.take_latest()

    def grow(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        """The inner learners meet the newcomers in their own rounds."""

    def memory(self) -> dict[str, Any]:
        parts = {"completion": self.completion.memory(), "sample": self.sample.memory()}
        sums = {"trust": asdict(self.trust), "gain": asdict(self.gain)}
        rounds = {"veils": self.veils, "inherited": self.inherited, "strayed": self.strayed}
        experts = {} if self.maker.experts is None else {"fixed_actions": self.maker.experts, "functions": []}
        return parts | sums | rounds | experts

    def recall(self, memory: dict[str, Any]) -> None:
        """The memory may also be that of an ordinary learner."""
        if "completion" not in memory:
            self.inherited = self.strayed = self._accounts.rounds
            return self.completion.inherit(memory)
        self.completion.recall(memory["completion"])
        self.sample.recall(memory["sample"])
        self.trust, self.gain = _Trust(**memory["trust"]), Gain(**memory["gain"])
        self.veils, self.inherited, self.strayed = memory["veils"], memory["inherited"], memory["strayed"]
        return None
