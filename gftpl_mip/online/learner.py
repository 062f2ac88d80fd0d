"""What every learner does: choose, observe, and keep the accounts."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gftpl_mip.core.history import History, Log
from gftpl_mip.core.money import whole_number
from gftpl_mip.core.problem import AnyProblem


class Learner(ABC):
    def __init__(self, problem: AnyProblem, seed: int | None) -> None:
        self.problem = problem
        """It grows when an observation brings a new bidder, group or item."""
        self.seed = whole_number(np.random.SeedSequence().entropy if seed is None else seed, "The seed", 0)
        self.payoff = 0.0
        """The total earned so far."""
        self._log: Log[Any] = Log()
        self._known = frozenset(problem.names)
        self._notes: dict[str, Any] = {}  # saved and loaded with the learner, for the command line

    @property
    def rounds(self) -> int:
        return len(self._log)

    @property
    def history(self) -> History[Any]:
        """The real rounds so far."""
        return self._log.snapshot()

    def act(self, context: Any = None) -> Any:
        """This round's action. Where actions are policies, pass the context to get the policy's response."""
        action = _copied(self._choose())
        return action if context is None else self.problem.respond(action, context)

    def observe(self, observation: Any) -> float:
        """End the round, and return what it paid. A newcomer meets the problem's default in his first round."""
        observation, action = self.problem.check_observation(observation), self._choose()
        if not self._known.issuperset(self.problem.names_in(observation)):
            self._grow(self.problem.with_names(self._known.union(self.problem.names_in(observation))))
            action = self.problem.completed(action)
        earned = self.problem.payoff(action, observation)
        self._log.append(observation)
        self.payoff += earned
        self._learn(action, observation, earned)
        return earned

    def _grow(self, problem: AnyProblem) -> None:
        self.problem, self._known = problem, frozenset(problem.names)

    def _generator(self, draw: int) -> np.random.Generator:
        """Each draw has a stream of its own, so a saved learner needs only the seed and a count."""
        return np.random.default_rng([self.seed, draw])

    def _memory(self) -> dict[str, Any]:
        """What must be saved beside the problem, the settings and the rounds, as JSON values."""
        return {"payoff": self.payoff}

    def _recall(self, memory: dict[str, Any], observations: list[Any]) -> None:
        self.payoff = float(memory["payoff"])
        for observation in observations:
            self._log.append(observation)

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that make this learner again."""

    @abstractmethod
    def _choose(self) -> Any:
        """The same action however often it is called in a round."""

    @abstractmethod
    def _learn(self, action: Any, observation: Any, earned: float) -> None: ...


def _copied(action: Any) -> Any:
    """A copy of the dicts and lists in an action, so that the caller cannot change the learner's own."""
    if type(action) is dict:
        return {key: _copied(entry) if isinstance(entry, dict | list) else entry for key, entry in action.items()}
    return [_copied(entry) for entry in action] if type(action) is list else action
