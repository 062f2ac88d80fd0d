"""Loops over arrays that numba compiles, but only once there is enough work to repay loading it.

A kernel takes and returns numbers, arrays and tuples of them, and runs on one core without holding the GIL. It uses
none of numba's thread pools, so it is safe beside threads and in forked workers. Compiled code is kept on disk and
renewed when any of the package's source changes, so a kernel may use the kernels, tuples and constants of any file.
"""

import inspect
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar, cast, get_args

from gftpl_mip.compiling.cache import is_on_disk, keyed, remove_stale, source_is_as_imported
from gftpl_mip.processes.deadline import Deadline, checkpoint
from gftpl_mip.processes.signals import signals_held

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

STEPS_WORTH_COMPILING = 100_000
"""Python takes about as long over this many turns of a loop as numba takes to load."""
_FIRST_TIME = 5
"""Compiling a kernel takes about so many times as long again."""
_CACHE_ERRORS = OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError
"""The disk is full, or a file is damaged."""
_while_compiling: ContextVar[Callable[[], None] | None] = ContextVar("called while compiling", default=None)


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

    _options: ClassVar[dict[str, object]] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    _may_cache = True
    _caching: ClassVar[list[Any]] = []
    _lock = threading.Lock()

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        update_wrapper(self, function)
        self._function, self._steps = function, 0
        self._dispatchers: dict[bool, Any] = {}
        self._inner_dispatchers: dict[bool, Any] = {}

    def __call__(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        return self._function(*arguments, **named)

    def for_steps(self, steps: int) -> Callable[_Arguments, _Result]:
        """The form to call for about so many turns of its loops. Many small calls add up to a large one."""
        self._steps += steps
        enough = STEPS_WORTH_COMPILING * (0.1 if "numba" in sys.modules else 1 if self._on_disk else _FIRST_TIME)
        return self.compiled if self._steps >= enough or self._dispatchers else self._function

    @cached_property
    def _on_disk(self) -> bool:
        return is_on_disk(self._function)

    def compiled(self, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        if named:
            arguments = inspect.signature(self._function).bind(*arguments, **named).args  # type: ignore[assignment]
        try:
            with _checkpoints() if _while_compiling.get() and not self._dispatcher().signatures else nullcontext():
                return self._run(arguments)
        except _CACHE_ERRORS:  # the kernel has not begun
            Kernel._give_up_cache()
            return self._run(arguments)

    def _run(self, arguments: tuple[Any, ...]) -> _Result:
        """To return an array or a named tuple, numba calls Python, and crashes if a signal's handler raises there."""
        dispatcher = self._dispatcher()
        if self._returns_only_numbers:
            return cast(_Result, dispatcher(*arguments))
        if getattr(dispatcher, "signatures", None) == []:  # compiling is slow, so it stays open to Ctrl-C
            from numba import typeof

            dispatcher.compile(tuple(map(typeof, arguments)))
        with signals_held():
            return cast(_Result, dispatcher(*arguments))

    @cached_property
    def _returns_only_numbers(self) -> bool:
        returned = self._function.__annotations__.get("return", Any)
        parts = get_args(returned) if getattr(returned, "__origin__", None) is tuple else [returned]
        return all(one in (None, bool, int, float) for one in parts)

    @staticmethod
    def _give_up_cache() -> None:
        """For this process. What is kept is thrown away if possible, so that the next process starts clean."""
        Kernel._may_cache = False
        while Kernel._caching:
            with suppress(*_CACHE_ERRORS):
                Kernel._caching.pop().recompile()

    def _dispatcher(self, *, inner: bool = False) -> Any:
        """The `inner` form is for other kernels to call. It unpacks no Python objects, so it compiles sooner."""
        made = self._inner_dispatchers if inner else self._dispatchers
        if (cache := Kernel._may_cache and source_is_as_imported()) not in made:
            from numba import njit

            options = self._options | {"no_cpython_wrapper": inner}
            with Kernel._lock:
                try:
                    dispatcher = njit(**options, cache=cache)(keyed(self._function, "_inner" if inner else ""))
                except RuntimeError:  # neither the install nor the user's cache folder can be written to
                    dispatcher = njit(**options)(self._function)
                if folder := hasattr(dispatcher, "stats") and dispatcher.stats.cache_path:
                    remove_stale(folder)
                made.setdefault(cache, dispatcher)
                Kernel._caching += [dispatcher] * cache
        return made[cache]

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self._dispatcher(inner=True)._numba_type_


class LeanKernel(Kernel[_Arguments, _Result]):
    """A kernel that makes no arrays. It counts no references to them, which makes calls between kernels cheap."""

    _options: ClassVar[dict[str, object]] = Kernel._options | {"_nrt": False, "forceinline": True}


@contextmanager
def compiling_until(deadline: Deadline, *, needs: float = 0.0) -> Iterator[None]:
    """`deadline.enforced()`, which here can also abandon the compiling that a kernel needs on its first use ever.

    With fewer seconds than compiling `needs`, the deadline ends as soon as any turns out to be needed.
    """
    hopeless = deadline.remaining is not None and deadline.remaining < needs

    def look_at_clock() -> None:
        if hopeless:
            deadline.end_now()
        checkpoint()

    token = _while_compiling.set(look_at_clock)
    try:
        with deadline.enforced():
            yield
    finally:
        _while_compiling.reset(token)


def _checkpoints() -> AbstractContextManager[Any]:
    from numba.core import event

    def on_start(*_: object) -> None:
        if call := _while_compiling.get():
            call()

    listener = type("Checkpoints", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})()
    return cast(AbstractContextManager[Any], event.install_listener("numba:run_pass", listener))


def usable_cores() -> int:
    """The cores that this process may run on, or `NUMBA_NUM_THREADS` if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(asked))) if asked.isdecimal() else cores
