"""The strategy of `AdaptiveFTPL`: follow one of a few experts, drawn by what each has earned.

The experts are, in order, the default learner, the forgetting leaders, and the user's own.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.errors import InputError, UnplayableError
from gftpl_mip.game.contexts import context_of, has_contexts
from gftpl_mip.game.newcomers import at_default, completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.experts import Expert
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.memories import HALF_LIVES, Memories
from gftpl_mip.online.mixture import Mixture
from gftpl_mip.online.scoreboard import Scoreboard

OWN = {"all rounds": None} | {f"half-life {one:,}": one for one in HALF_LIVES}
"""The learner's own experts by name, with their half-lives."""


class _Scores(NamedTuple):
    """Each expert's action as it was chosen, as it met the round, and its payoff."""

    chosen: list[Any]
    met: list[Any]
    payoffs: list[float]


class Hedged:
    def __init__(self, accounts: Accounts, default: GeneralizedFTPL, experts: Mapping[str, Any]) -> None:
        if taken := OWN.keys() & experts.keys():
            raise InputError(f"An expert is named {min(taken)!r}, as is one of the learner's own. Rename it.")
        options = default.strategy.options
        self._accounts, self.default, self._batch = accounts, default, options.batch
        self.memories = Memories(default.accounts, default.strategy.oracle, options)
        self.users = [Expert(name, experts[name]) for name in sorted(experts)]  # their order is no change
        self.names = [*OWN, *sorted(experts)]
        self.mixture = Mixture(len(self.names), seed=default.seed, redraw=options.redraw)
        self.board = Scoreboard(self.names, 0)
        self._in_batch = np.zeros(len(self.names))  # the payoffs that the mixture has not yet been told
        self._chosen_at = -1
        for expert in self.users:
            if not expert.is_function:
                self._action_of(expert, None)  # a faulty one is refused now

    @property
    def awaits_context(self) -> bool:
        """Whether the followed expert is a function of the context, so that there is no policy to show beforehand."""
        user = self._followed_user()
        return user is not None and user.is_function and has_contexts(self._accounts.problem)

    @property
    def _working(self) -> list[bool]:
        return [True, *self.memories.working, *[True] * len(self.users)]

    @property
    def following(self) -> str:
        """The expert whose action is played: for a memory that rests, the next longer one that does not."""
        return self.names[int(np.flatnonzero(self._working[: self.mixture.followed + 1])[-1])]

    @property
    def shortfall_at_most(self) -> float:
        """The mixture's bound, as if the present batch ended now."""
        ended = copy.copy(self.mixture)
        ended.update(self._in_batch)
        return ended.shortfall_at_most

    def choose(self) -> Any:
        """While it `awaits_context`, this is only the policy of the best of the learner's own experts."""
        if self.awaits_context:
            return self._own_actions()[int(self.mixture.chances[: len(OWN)].argmax())]
        return self.choose_in(None)

    def choose_in(self, context: Any) -> Any:
        own, user = self._own_actions(), self._followed_user()
        return self._action_of(user, context) if user else own[self.mixture.followed]

    def _followed_user(self) -> Expert | None:
        return self.users[self.mixture.followed - len(OWN)] if self.mixture.followed >= len(OWN) else None

    def _own_actions(self) -> list[Any]:
        default, rounds = self.default.strategy.choose(), self._accounts.rounds
        if rounds != self._chosen_at and rounds % self._batch == 0:
            self.memories.review(default)
        self._chosen_at = rounds
        return [default, *self.memories.actions(default)]

    def _action_of(self, expert: Expert, context: Any) -> Any:
        accounts = self._accounts
        return expert.action(
            accounts.problem, accounts.history[: accounts.rounds - accounts.rounds % self._batch], context
        )

    def score(self, problem: AnyProblem, newcomers: Sequence[str], observation: Any) -> tuple[Any, float]:
        """Score every expert, for `learn` to book. Return the followed one's action and payoff."""
        self._scores = scores = _Scores(self._own_actions(), [], [])
        for at, action in enumerate(scores.chosen):
            if at and action is scores.chosen[at - 1]:
                met, payoff = scores.met[-1], scores.payoffs[-1]
            else:
                met, payoff = self._scored(at, problem, newcomers, observation)
            scores.met.append(met)
            scores.payoffs.append(payoff)
        for expert in self.users:
            scores.chosen.append(self._action_of(expert, context_of(problem, observation)))
            met, payoff = expert.scored(problem, newcomers, observation)
            scores.met.append(met)
            scores.payoffs.append(payoff)
        return scores.met[self.mixture.followed], scores.payoffs[self.mixture.followed]

    def _scored(self, at: int, problem: AnyProblem, newcomers: Sequence[str], observation: Any) -> tuple[Any, float]:
        """A round of a model may rule a memory's action out. Unless that was played, the memory just rests."""
        chosen = self._scores.chosen
        action = at_default(problem, chosen[at], newcomers) if newcomers else chosen[at]
        try:
            return action, problem.payoff(action, observation)
        except UnplayableError:
            if at == 0 or (self.mixture.followed < len(OWN) and chosen[self.mixture.followed] is chosen[at]):
                raise
            return None, self._scores.payoffs[-1]

    def learn(self, action: Any, observation: Any, earned: float) -> None:
        (chosen, met, paid), rounds = self._scores, self._accounts.rounds
        payoffs, working = np.array(paid), self._working
        self.default.enter(met[0], observation, paid[0], paid[0])
        self.memories.learn(met, paid)
        self.board.note_actions(chosen[self.mixture.followed], chosen[0])
        self.board.enter(rounds, payoffs, working, earned, [action, met[0]])
        self._in_batch += payoffs
        if rounds % self._batch == 0:
            self.mixture.update(self._in_batch)
            self._in_batch[:] = 0.0

    def grow(self, problem: AnyProblem, newcomers: Sequence[str]) -> None:
        self.default.adopt(problem, newcomers)

    def memory(self) -> dict[str, Any]:
        parts = {"memories": self.memories.memory(), "mixture": self.mixture.memory(), "board": self.board.memory()}
        users = {
            "fixed_actions": {one.name: one.given for one in self.users if not one.is_function},
            "functions": [one.name for one in self.users if one.is_function],
        }
        own = {"action": self._action_to_save(), "default": self.default.memory(), "in_batch": self._in_batch.tolist()}
        return own | parts | users

    def _action_to_save(self) -> Any:
        """For those who read the file: the next action, if that is chosen and needs no context."""
        rounds = self._accounts.rounds
        chosen = self._chosen_at == rounds and not self.awaits_context
        return completed(self._accounts.problem, self.choose()) if chosen else None

    def recall(self, memory: dict[str, Any]) -> None:
        """The memory may also be that of a default learner, which then begins to adapt."""
        self.default.recall(memory.get("default", memory), list(self._accounts.history.observations))
        if "default" not in memory:
            self.board = Scoreboard(self.names, self._accounts.rounds)
            return
        self.memories.recall(memory["memories"])
        self.mixture.recall(memory["mixture"])
        self.board.recall(memory["board"])
        self._in_batch = np.array(memory["in_batch"], dtype=float)
        if (earlier := self.board.names) != self.names:
            self.mixture.update(self._in_batch)
            self.mixture.regroup([earlier.index(name) if name in earlier else None for name in self.names])
            self.board.regroup(self.names)
            self._in_batch = np.zeros(len(self.names))
