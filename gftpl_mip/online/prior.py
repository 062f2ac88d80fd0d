"""The head start that makes a learner cautious. It follows from the real rounds alone, so none of it is saved."""

from typing import Any

from gftpl_mip.game.caution import Caution, HeadStart, caution
from gftpl_mip.game.history import History, Log
from gftpl_mip.game.newcomers import added_since
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.reviews import last_review


class Prior:
    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self.caution: Caution | None = None
        self.rounds: History[Any] = History()
        """The synthetic rounds that pay it."""
        self._log: Log[Any] = Log()
        self._judged_on = -1
        self._problem: AnyProblem | None = None
        self._whole: HeadStart | None = None  # for all of the problem's names at once. A newcomer outdates it.
        self._least: float | None = None

    def update(self, problem: AnyProblem, history: History[Any]) -> None:
        """Judge the evidence again if a review is due, and cover any new names."""
        rounds = last_review(len(history))
        if not self._enabled or (rounds == self._judged_on and problem is self._problem):
            return
        newcomers = added_since(problem, self._problem) if rounds == self._judged_on else None
        if rounds != self._judged_on:
            self.caution = caution(problem, history[:rounds])
        if self.caution:
            head_start = self.caution.head_start(newcomers or problem)
            if newcomers:
                self._log.extend(head_start.rounds)
            else:
                self._log = Log(head_start.rounds)
            self.rounds, self._whole, self._least = self._log.snapshot(), None if newcomers else head_start, None
        self._judged_on, self._problem = rounds, problem

    @property
    def of_prices(self) -> Caution | None:
        """The caution, if it has a common price to speak of."""
        return self.caution if self.caution and self.caution.common_price is not None else None

    @property
    def favourites(self) -> list[Any]:
        return [whole.favourite] if (whole := self._head_start()) else []

    @property
    def least(self) -> float:
        """What the synthetic rounds pay every action."""
        if self._least is None and self._problem and (whole := self._head_start()):
            self._least = self._problem.value(whole.favourite, self.rounds) - whole.size
        return self._least or 0.0

    def _head_start(self) -> HeadStart | None:
        if self.caution and not self._whole:
            self._whole = self.caution.head_start(self._problem)
        return self._whole
