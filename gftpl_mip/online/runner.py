"""Replaying a log against a learner."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gftpl_mip.core.history import History
from gftpl_mip.online.learner import Learner


class Round(NamedTuple):
    action: Any
    payoff: float


def play(learner: Learner, rounds: History[Any] | Iterable[Any]) -> Iterator[Round]:
    """Play each observation in turn, lazily. A history's weights are not used."""
    for observation in rounds.observations if isinstance(rounds, History) else rounds:
        action, problem = learner.act(), learner.problem
        earned = learner.observe(observation)
        yield Round(action if learner.problem is problem else learner.problem.completed(action), earned)
