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
