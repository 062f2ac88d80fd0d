"""The head start that makes a learner cautious. It follows from the real rounds alone, so none of it is saved."""

from typing import Any

from gftpl_mip.game.caution import Caution, caution
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.reviews import last_review


class Prior:
    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self.caution: Caution | None = None
        self.rounds: History[Any] = History()
        """The synthetic rounds that pay it."""
        self.least = 0.0
        """What they pay every action."""
        self.favourites: list[Any] = []
        self._judged_on = -1
        self._problem: AnyProblem | None = None

    def update(self, problem: AnyProblem, history: History[Any]) -> None:
        """Judge the evidence again if a review is due, and cover any new names."""
        rounds = last_review(len(history))
        if not self._enabled or (rounds == self._judged_on and problem is self._problem):
            return
        if rounds != self._judged_on:
            self.caution = caution(problem, history[:rounds])
        if self.caution:
            self.rounds, favourite, size = self.caution.head_start(problem)
            self.least, self.favourites = problem.value(favourite, self.rounds) - size, [favourite]
        self._judged_on, self._problem = rounds, problem
