"""A time limit that several steps share."""

import math
import time

from gftpl_mip.core.errors import InputError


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

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or one so many seconds from now if that is sooner."""
        return Deadline(min(seconds, self._end - time.monotonic()))

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after this fraction of the time left."""
        left = self.remaining
        return Deadline(None if left is None else left * fraction)
