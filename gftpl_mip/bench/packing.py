"""Sending a user's objects to a process that cannot import the code behind them."""

import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

import cloudpickle

from gftpl_mip.errors import InputError

_registering = threading.Lock()


def packed(thing: object, what: str) -> bytes:
    """A pickle that holds the code of lambdas, of a notebook's functions and classes, and of the user's own files."""
    with suppress(Exception), _own_files_by_value():  # such a file may hold a lock, say, and can then be imported
        return bytes(cloudpickle.dumps(thing))
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(
            f"{what} cannot be sent to a process of its own ({type(error).__name__}: {error}). "
            "Make such things as locks, open files and solvers' models inside the function that uses them."
        ) from None


@contextmanager
def _own_files_by_value() -> Iterator[None]:
    with _registering:
        by_value = cloudpickle.list_registry_pickle_by_value()
        modules = {one for name, one in sys.modules.copy().items() if name not in by_value and _is_own_file(name, one)}
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _is_own_file(name: str, module: object) -> bool:
    """Whether it is a lone Python file that is neither installed nor part of Python."""
    if "." in name or type(module) is not ModuleType or module.__name__ != name or "__path__" in vars(module):
        return False
    path = Path(vars(module).get("__file__") or "")
    is_installed = {"site-packages", "dist-packages"} & {*path.parts}
    return path.suffix == ".py" and not is_installed and not path.is_relative_to(sysconfig.get_path("stdlib"))
