"""Loops over arrays that numba compiles, but only once there is enough work to repay loading it.

A kernel takes and returns numbers, arrays and tuples of them, and runs on one core without holding the GIL. It uses
none of numba's thread pools, so it is safe beside threads and in forked workers. Compiled code is kept on disk and
renewed when the kernel's file changes, so a kernel may call only the kernels of its own file.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

STEPS_WORTH_COMPILING = 100_000
"""Python takes about as long over this many turns of a loop as numba takes to load."""
_CACHE_ERRORS = OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError
"""The disk is full, a file is damaged, or it names a class of an earlier release."""


class Kernel(Generic[_Arguments, _Result]):
    """Declares a kernel. Calling it runs it as Python; `compiled` gives the same result, bit for bit, far sooner.

    >>> @Kernel
    ... def total(amounts):
    ...     result = 0.0
    ...     for amount in amounts:
    ...         result += amount
    ...     return result
    >>> total.for_steps(3)((1.0, 2.0, 4.0))
    7.0
    """

    _may_cache = True
    _caching: ClassVar[list[Any]] = []
    _lock = threading.Lock()

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        update_wrapper(self, function)
        self._function, self._steps = function, 0
        self._dispatchers: dict[bool, Any] = {}

    def __call__(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        return self._function(*arguments, **named)

    def for_steps(self, steps: int) -> Callable[_Arguments, _Result]:
        """The form to call for about so many turns of its loops. Many small calls add up to a large one."""
        self._steps += steps
        enough = STEPS_WORTH_COMPILING // 10 if "numba" in sys.modules else STEPS_WORTH_COMPILING
        return self.compiled if self._steps >= enough or self._dispatchers else self._function

    def compiled(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        try:
            return cast(_Result, self._dispatcher()(*arguments, **named))
        except _CACHE_ERRORS:  # the kernel has not begun
            Kernel._give_up_cache()
            return cast(_Result, self._dispatcher()(*arguments, **named))

    @staticmethod
    def _give_up_cache() -> None:
        """For this process. What is kept is thrown away if possible, so that the next process starts clean."""
        Kernel._may_cache = False
        while Kernel._caching:
            with suppress(*_CACHE_ERRORS):
                Kernel._caching.pop().recompile()

    def _dispatcher(self) -> Any:
        if (cache := Kernel._may_cache) not in self._dispatchers:
            from numba import njit

            with Kernel._lock:
                try:
                    dispatcher = njit(nogil=True, error_model="numpy", cache=cache)(self._function)
                except RuntimeError:  # neither the install nor the user's cache folder can be written to
                    dispatcher = njit(nogil=True, error_model="numpy")(self._function)
                self._dispatchers.setdefault(cache, dispatcher)
                Kernel._caching += [dispatcher] * cache
        return self._dispatchers[cache]

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self._dispatcher()._numba_type_


def usable_cores() -> int:
    """The cores that this process may run on, or `NUMBA_NUM_THREADS` if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(asked))) if asked.isdecimal() else cores
