"""A time limit that several steps share."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from gftpl_mip.errors import InputError

_Result = TypeVar("_Result")
_enforced: ContextVar["Deadline | None"] = ContextVar("enforced deadline", default=None)
_allotted: ContextVar[tuple[float, bool]] = ContextVar("allotted end, and whether searching", default=(math.inf, False))


class _OutOfTimeError(Exception):
    pass


def checked_time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit (--time-limit) is {seconds}. Give a positive number of seconds.")
    return None if seconds == math.inf else seconds


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    @property
    def remaining(self) -> float | None:
        """Seconds left, or None if there is no limit."""
        return None if self._end == math.inf else max(0.0, self._end - time.monotonic())

    def end_now(self) -> None:
        """Tell work on another thread to stop. Deadlines already made from this one keep their own end."""
        self._end = min(self._end, time.monotonic())

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or one so many seconds from now if that is sooner."""
        return Deadline(min(seconds, self._end - time.monotonic()))

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after this fraction of the time left."""
        left = self.remaining
        return Deadline(None if left is None else left * fraction)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Abandon the block at the first `checkpoint` after this deadline, and go on below it.

        This is for work that is useless when half done, such as building a model or sweeping an axis.
        """
        token = _enforced.set(self)
        try:
            with suppress(_OutOfTimeError):
                yield
        finally:
            _enforced.reset(token)

    def attempt(self, work: Callable[..., _Result], *arguments: object) -> _Result | None:
        """What `work` returns, or None if it had to be abandoned."""
        with self.enforced():
            return work(*arguments)
        return None


def checkpoint() -> None:
    """A place in a long computation where `Deadline.enforced` may abandon it. Elsewhere it does nothing."""
    deadline = _enforced.get()
    if deadline is not None and deadline.passed:
        raise _OutOfTimeError


def seconds_left() -> float:
    """Until the enforced deadline, for a library that takes a limit. Infinite if there is none."""
    deadline = _enforced.get()
    return math.inf if deadline is None or deadline.remaining is None else deadline.remaining


def allotted(seconds: float | None, *, searching: bool = False) -> AbstractContextManager[None]:
    """Tell work that the block cannot do without, such as scoring an action, when to settle for less.

    An outer block's limit holds too. Only while `searching` is work that once settled for less taken up again, so
    that what is said of an answer afterwards agrees with it.
    """
    return _Allotment(math.inf if seconds is None else seconds, searching)


class _Allotment:
    """A learner enters several in each round, and a generator would take three times as long."""

    def __init__(self, seconds: float, searching: bool) -> None:
        self._seconds, self._searching = seconds, searching

    def __enter__(self) -> None:
        self._token = _allotted.set((min(_allotted.get()[0], time.monotonic() + self._seconds), self._searching))

    def __exit__(self, *_: object) -> None:
        _allotted.reset(self._token)


def is_searching() -> bool:
    return _allotted.get()[1]


def seconds_allotted() -> float:
    """Until the allotted time is up. Infinite if there is no limit."""
    return max(0.0, _allotted.get()[0] - time.monotonic())
