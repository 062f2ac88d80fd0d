"""Reading a file as one instalment of a longer log, in which a name may be absent without being misspelt."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gftpl_mip.errors import InputError, warn

_IN_INSTALMENTS = ContextVar("in instalments", default=False)


@contextmanager
def in_instalments() -> Iterator[None]:
    token = _IN_INSTALMENTS.set(True)
    try:
        yield
    finally:
        _IN_INSTALMENTS.reset(token)


def refuse_absent(message: str) -> None:
    """An error in a whole log, and a warning in an instalment."""
    if not _IN_INSTALMENTS.get():
        raise InputError(message)
    warn(message)
