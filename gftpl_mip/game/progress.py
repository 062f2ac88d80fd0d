"""The best answer so far of a solve that is still running.

An oracle calls `report` whenever it has a better action or bound, and `best_known` for an action to start from.
Both do nothing unless someone is `watching` that very problem and history, so what an oracle finds on a sample or
a relaxation is never taken for an answer.
"""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any

from gftpl_mip.arithmetic.precision import rounding, summing_error
from gftpl_mip.errors import InputError, SolverError
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution

_watched: ContextVar[Mapping[tuple[int, int], Progress] | None] = ContextVar("watched solves", default=None)


class Progress:
    """What has been reported about one problem and history. Each of `listeners` is called on any improvement."""

    def __init__(self, problem: AnyProblem, history: History[Any]) -> None:
        self.problem, self.history = problem, history
        self.listeners: list[Callable[[Progress], None]] = []
        self._started = time.perf_counter()
        self._found: tuple[float, Any] | None = None
        self._bound = math.inf
        self._parts: list[Progress] = []

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def value(self) -> float:
        """What the best action so far earns. Until one is reported, that is the default action."""
        return max(self._own[0], self._value_of_parts)

    @property
    def bound(self) -> float:
        """The least proven bound, the cheap one included. Infinite if there is none."""
        value = self.value
        bounds = self._bound, self._bound_of_parts, self._cheap_bound
        unbeaten = (one for one in bounds if one >= value - rounding(value))
        return max(value, min(unbeaten, default=math.inf))

    @property
    def action(self) -> Any:
        if self._own[0] >= self._value_of_parts:
            return self._own[1]
        return completed(self.problem, {name: entry for part in self._parts for name, entry in part.action.items()})

    def solution(self) -> Solution[Any]:
        """The best so far, checked and scored again."""
        action = self.problem.check_action(self.action)
        value = self.problem.value(action, self.history)
        bound = value if self.bound <= self.value else max(value, self.bound)
        return Solution(action=action, value=value, bound=bound if bound < math.inf else None, seconds=self.seconds)

    @property
    def best_reported(self) -> Any:
        """The best action that was reported about the whole, or None."""
        return self._found[1] if self._found else None

    @property
    def has_action(self) -> bool:
        """Whether one has been reported, about the whole or about each part."""
        return self._found is not None or (bool(self._parts) and all(part.has_action for part in self._parts))

    def take(self, action: Any, value: float | None = None, bound: float = math.inf) -> None:
        """Keep the action and the bound, where they improve on what is known."""
        before = self._found, self._bound
        if action is not None:
            value = self.problem.value(action, self.history) if value is None else value
            if self._found is None or value > self._found[0]:
                self._found = value, action
        beaten = self._found is not None and self._bound < self._found[0] - rounding(self._found[0])
        self._bound = bound if beaten else min(self._bound, bound)
        if self._found is not before[0] or self._bound != before[1]:
            self._announce()

    def divide_into(self, parts: list[Progress]) -> None:
        """Start each independent part from its share of the best action, and count the sum of their progress."""
        known = self.best_reported
        for part in parts:
            if known is not None:
                part.take({name: known[name] for name in part.problem.default_action()})
            part.listeners.append(self._announce)
        self._parts = parts

    @property
    def _own(self) -> tuple[float, Any]:
        return self._found or self._default

    @cached_property
    def _default(self) -> tuple[float, Any]:
        action = self.problem.default_action()
        return self.problem.value(action, self.history), action

    @cached_property
    def _cheap_bound(self) -> float:
        total = self.problem.upper_bound(self.history)
        return total + summing_error(total, len(self.history))

    @property
    def _value_of_parts(self) -> float:
        return math.fsum(part.value for part in self._parts) if self._parts else -math.inf

    @property
    def _bound_of_parts(self) -> float:
        return math.fsum(part.bound for part in self._parts) if self._parts else math.inf

    def _announce(self, _: object = None) -> None:
        for listener in self.listeners:
            listener(self)


def _progress_of(problem: AnyProblem, history: History[Any]) -> Progress | None:
    return (_watched.get() or {}).get((id(problem), id(history)))


@contextmanager
def _registered(added: Iterable[Progress]) -> Iterator[None]:
    token = _watched.set({**(_watched.get() or {}), **{(id(one.problem), id(one.history)): one for one in added}})
    try:
        yield
    finally:
        _watched.reset(token)


@contextmanager
def watching(problem: AnyProblem, history: History[Any]) -> Iterator[Progress]:
    """Collect what is reported in this block, on this thread. The result stays readable after Ctrl-C."""
    progress = _progress_of(problem, history) or Progress(problem, history)
    with _registered([progress]):
        yield progress


@contextmanager
def watching_parts(
    problem: AnyProblem, history: History[Any], parts: Sequence[tuple[AnyProblem, History[Any]]]
) -> Iterator[None]:
    """Let reports about the parts from `problem.split(history)` add up to the progress of the whole."""
    whole = _progress_of(problem, history)
    own = [Progress(*part) for part in parts if whole and _progress_of(*part) is not whole]
    with _registered(own):
        if whole and own:
            whole.divide_into(own)
        yield


def report(
    problem: AnyProblem, history: History[Any], action: Any = None, value: float | None = None, bound: float = math.inf
) -> None:
    """Tell of an allowed action, with its value by the rules if that is known, or of a proven bound, or of both."""
    if progress := _progress_of(problem, history):
        progress.take(action, value, bound)


def report_solution(problem: AnyProblem, history: History[Any], found: Solution[Any]) -> None:
    report(problem, history, found.action, found.value, math.inf if found.bound is None else found.bound)


def is_watched(problem: AnyProblem, history: History[Any]) -> bool:
    return _progress_of(problem, history) is not None


def report_action(problem: AnyProblem, history: History[Any], action: Any) -> None:
    """Tell, from inside your own oracle, of an action that it has found. Pass the problem and history it was given.

    `gftpl bench` then has its value against time, and `gftpl solve` keeps the best on Ctrl-C. The action is checked,
    copied and scored, which takes about as long as `problem.value`. Where nobody is watching, nothing is done.
    """
    if progress := _progress_of(problem, history):
        try:
            checked = problem.check_action(action)
        except InputError as error:
            raise SolverError(f"The oracle reported an infeasible action. {error}") from error
        progress.take(copy.deepcopy(checked))


def best_known(problem: AnyProblem, history: History[Any]) -> Any:
    """The best action reported so far, such as the `start` of the solve. None if there is none."""
    progress = _progress_of(problem, history)
    return progress.best_reported if progress else None
