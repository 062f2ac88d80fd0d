"""Errors and warnings. Each message names the place, the cause and the remedy."""

import warnings


class GftplError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(GftplError, ValueError):
    """A file, option, action or observation is not valid."""


class TooLargeError(InputError):
    """The work would pass a stated limit, and was refused before the memory was taken."""


class UnsupportedError(InputError):
    """This oracle, formulation or solver does not apply to this problem."""


class UnplayableError(InputError):
    """A round is infeasible or unbounded for the action played."""


class SolverError(GftplError, RuntimeError):
    """A solver or a plugged-in oracle failed."""


class MissingSolverError(SolverError):
    """A solver is not installed."""


class GftplWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


def warn(message: str) -> None:
    warnings.warn(message, GftplWarning, stacklevel=3)


def place_of(error: BaseException, calls_down: int = 1) -> str:
    """Where a user's own function was when it failed. It is so many calls below the code that caught the error."""
    frame = error.__traceback__
    for _ in range(calls_down):
        frame = frame.tb_next if frame else None
    return f" ({frame.tb_frame.f_code.co_filename}, line {frame.tb_lineno})" if frame else ""
