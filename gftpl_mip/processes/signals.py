"""Keeping Ctrl-C and other signals from code that cannot survive an exception."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_NAMES = "SIGINT", "SIGBREAK", "SIGTERM", "SIGHUP", "SIGALRM"
_SIGNALS = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))
"""Those whose handlers are apt to raise."""


@contextmanager
def signals_held() -> Iterator[None]:
    """Python's handlers run after the block, not inside it. They only ever run on the main thread."""
    is_main = threading.current_thread() is threading.main_thread()
    handled = [number for number in _SIGNALS if callable(signal.getsignal(number))] if is_main else []
    arrived: list[int] = []
    try:
        with ExitStack() as restoring:
            for number in handled:
                restoring.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, lambda number, _: arrived.append(number))
            yield
    finally:
        for one in arrived:
            signal.raise_signal(one)
