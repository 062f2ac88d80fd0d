"""One file for each problem. Its `READER` takes the command line's options as keywords of the same names."""

import importlib
from collections.abc import Callable
from typing import Any, TypeAlias

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.plugins.discovery import module_names

Reader: TypeAlias = Callable[..., tuple[AnyProblem, History[Any]]]


def problem_names() -> tuple[str, ...]:
    return module_names(__name__)


def find_reader(problem: str) -> Reader:
    if problem not in problem_names():
        raise InputError(f"There is no problem {problem!r}. Give one of: {', '.join(problem_names())}.")
    reader: Reader = importlib.import_module(f"{__name__}.{problem}").READER
    return reader
