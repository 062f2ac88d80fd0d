"""Local search inside a learner, at a cost for each round that does not grow with the history."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, expand_ranges, offsets
from gftpl_mip.game.history import History, Part
from gftpl_mip.game.newcomers import added_since
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import ROUNDING, Solution
from gftpl_mip.oracles.search.moves import starts
from gftpl_mip.oracles.search.tally import Tally
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.gains import PriceBoard
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.processes.deadline import Deadline

_MOST_MOVES_A_NAME = 100  # so that rounding can never make two equal prices take turns for ever
_MOST_SUGGESTED = 3
_FEW_NAMES = 100  # are all looked over sooner than some of them are picked out
_NO_NAMES = PriceBoard()


def has_tally(problem: AnyProblem) -> bool:
    return isinstance(problem, PricedProblem) and problem.gain_counter(_NO_NAMES) is not None


class LocalLeader(BaseOracle):
    """Stays at an action that no single change of price improves. It proves nothing, so its bound is infinite."""

    name = "local-search"

    def __init__(self, time_limit: float | None = None) -> None:
        self._time_limit = time_limit
        self._climber: Climber | None = None
        self._last: PriceVector | None = None
        self._suggested: list[PriceVector] | None = None
        self.rivals: list[PriceVector] = []
        """The next solve climbs from each of these too, and keeps the best."""

    def resume_from(self, action: Any) -> None:
        self._last, self._climber = action, None

    def look_around(self, *actions: Any) -> None:
        self._suggested = [*(self._suggested or ())[-_MOST_SUGGESTED:], *actions]

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        assert isinstance(problem, PricedProblem)
        deadline, climber, self._climber = Deadline(self._time_limit), self._climber, None  # until it is whole again
        if climber is None or not climber.goes_on_with(problem):
            climber = Climber(problem)
            climber.jump_to(problem.rounded_down(problem.completed(self._last or {})))
        climber.follow(history)
        climber.climb(deadline)
        if self._suggested is not None:
            for action in [*starts(problem, history, deadline), *map(problem.completed, self._suggested)]:
                if action != climber.action and problem.value(action, history) > climber.value * (1 + ROUNDING):
                    climber.jump_to(action)
                    climber.climb(deadline)
        for rival in self.rivals:
            before = climber.mark()
            climber.jump_to(rival)
            climber.climb(deadline)
            if climber.value <= before.value * (1 + ROUNDING):
                climber.go_back(before)
        self._climber, self._last, self._suggested, self.rivals = climber, climber.action, None, []
        return Solution(action=climber.action, value=climber.value, bound=math.inf, oracle=self.name)


class Mark(NamedTuple):
    """Where a climber stood: its value, its place on the board, and each tally's gains and value."""

    value: float
    positions: Ints
    tallies: list[tuple[Floats, float]]


class Climber:
    """One tally for each part of the history, so that new synthetic rounds leave the real ones alone."""

    def __init__(self, problem: PricedProblem[Any]) -> None:
        self._board, self._tallies = PriceBoard(), list[tuple[Part[Any], Tally]]()
        self._action: PriceVector | None = None
        self._outdated: set[int] = set()  # the names whose price is not yet in `_action`
        self._unsettled: set[int] | None = None  # the only names that may gain by a move; None if any may
        self._take(problem, problem)

    def _take(self, problem: PricedProblem[Any], with_newcomers: PricedProblem[Any]) -> None:
        self._problem, known = problem, len(self._board.names)
        self._board.admit(with_newcomers.names, with_newcomers.lists)
        self._outdated.update(range(known, len(self._board.names)))

    def goes_on_with(self, problem: PricedProblem[Any]) -> bool:
        """Take a problem that is the present one with more names. Return False for any other."""
        if problem is self._problem:
            return True
        added = cast(PricedProblem[Any] | None, added_since(problem, self._problem))
        if not (added or (problem.shares_rules_with(self._problem) and set(self._board.names) <= set(problem.names))):
            return False
        self._take(problem, added or problem)
        return True

    @property
    def value(self) -> float:
        return sum(tally.value for _, tally in self._tallies)

    @property
    def action(self) -> PriceVector:
        """Newcomers may stand last in it."""
        names, prices = self._board.names, self._board.prices
        if self._action is None:
            self._action = dict(zip(names, prices.tolist(), strict=True))
        elif self._outdated:
            self._action = self._action | {names[one]: float(prices[one]) for one in sorted(self._outdated)}
        self._outdated.clear()
        return self._action

    def follow(self, history: History[Any]) -> None:
        tallies = [(part, self._tally_of(part)) for part in history.parts]
        if self._tallies:  # those that are left belong to rounds that have gone
            self._unsettled = None
        self._tallies = tallies

    def _unsettle(self, names: Iterable[int]) -> None:
        if self._unsettled is not None:
            self._unsettled.update(names)

    def _tally_of(self, part: Part[Any]) -> Tally:
        for at, (earlier, tally) in enumerate(self._tallies):
            if part.extends(earlier):
                if part.stop > earlier.stop:
                    self._unsettle(tally.add(History.of_parts([part._replace(start=earlier.stop)])))
                return self._tallies.pop(at)[1]
        counter = self._problem.gain_counter(self._board)
        assert counter is not None
        fresh = Tally(counter)
        self._unsettle(fresh.add(History.of_parts([part])))
        return fresh

    def jump_to(self, action: PriceVector) -> None:
        numbers = self._board.numbers(self._problem.names)
        positions = np.empty_like(numbers)
        positions[numbers] = self._board.first[numbers] + self._problem.encode(action)
        self._board.choose(positions)
        self._action = self._unsettled = None
        for _, tally in self._tallies:
            tally.count_again()

    def mark(self) -> Mark:
        tallies = [(tally.gains.copy(), tally.value) for _, tally in self._tallies]
        return Mark(self.value, self._board.chosen.copy(), tallies)

    def go_back(self, mark: Mark) -> None:
        """To a mark that was made on the same history."""
        self._board.choose(mark.positions)
        self._action = self._unsettled = None
        for (_, tally), (gains, value) in zip(self._tallies, mark.tallies, strict=True):
            tally.gains[:], tally.value = gains, value

    def _gains(self, positions: Ints | slice) -> Floats:
        return sum((tally.gains[positions] for _, tally in self._tallies[1:]), self._tallies[0][1].gains[positions])

    def climb(self, deadline: Deadline, most_moves: int | None = None) -> None:
        """Make the move that gains most, until none gains."""
        board = self._board
        for _ in range((most_moves or _MOST_MOVES_A_NAME * len(board.names)) if self._tallies else 0):
            if (name := self._keenest()) is None or deadline.passed:
                return
            own = slice(board.first[name], board.first[name + 1])
            self._move(name, int(own.start + self._gains(own).argmax()))

    def _keenest(self) -> int | None:
        """The name that gains most by a move, if any does. Those that gain nothing are settled."""
        first, chosen = self._board.first, self._board.chosen
        if self._unsettled is None:
            names, gains, starts = np.arange(len(chosen)), self._gains(slice(None)), first[:-1]
        elif not self._unsettled:
            return None
        else:
            names = np.array(sorted(self._unsettled), dtype=np.int64)
            counts = first[names + 1] - first[names]
            gains, starts = self._gains(expand_ranges(first[names], counts)[1]), offsets(counts)[:-1]
        best_gain = np.maximum.reduceat(gains, starts) - gains[starts + chosen[names] - first[names]]
        gaining = names[best_gain > ROUNDING * self.value]
        self._unsettled = set(gaining.tolist()) if len(chosen) > _FEW_NAMES else None
        return int(names[best_gain.argmax()]) if len(gaining) else None

    def _move(self, name: int, position: int) -> None:
        for _, tally in self._tallies:
            tally.before_move(name, position)
        self._board.chosen[name], self._board.prices[name] = position, self._board.listed[position]
        self._outdated.add(name)
        for _, tally in self._tallies:
            tally.after_move(name)
            if self._unsettled is not None:
                self._unsettle(tally.rivals_of(name))
