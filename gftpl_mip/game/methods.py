"""How general code finds what is made for a problem, without naming the problem.

General code declares a `Method`, with what to do by default. A file in `oracles/methods/NAME` registers its own
version for a class from `problems/NAME`. That folder is loaded when a method first meets such a problem.
"""

from collections.abc import Callable
from functools import cache, update_wrapper
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from gftpl_mip.game.problem import PROBLEMS, AnyProblem
from gftpl_mip.plugins.discovery import import_all, module_names

METHODS = "gftpl_mip.oracles.methods"

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Version = TypeVar("_Version", bound=Callable[..., Any])


class Method(Generic[_Arguments, _Result]):
    """A function of a problem, of which a type of problem may have its own version.

    >>> from gftpl_mip import Reserves
    >>> @Method
    ... def sold(problem):
    ...     return "something"
    >>> @sold.register(Reserves)
    ... def units_sold(problem):
    ...     return problem.units
    >>> sold(Reserves(["ann"], [1, 2], units=3))
    3
    """

    def __init__(self, default: Callable[Concatenate[AnyProblem, _Arguments], _Result]) -> None:
        update_wrapper(self, default)
        self._default = default
        self._versions: dict[type, tuple[Callable[..., _Result], bool]] = {}

    def register(self, kind: type, *, inherited: bool = True) -> Callable[[_Version], _Version]:
        """A version that relies on the rules must not be `inherited`, since a subclass may have changed them."""

        def add(version: _Version) -> _Version:
            self._versions[kind] = version, inherited
            return version

        return add

    def __call__(self, problem: AnyProblem, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        return self._version_for(type(problem))(problem, *arguments, **named)

    def _version_for(self, kind: type) -> Callable[..., _Result]:
        for base in kind.__mro__:
            _load_folder(base.__module__)
            if base in self._versions:
                version, inherited = self._versions[base]
                if inherited or base is kind:
                    return version
        return self._default


def load_methods(problem: AnyProblem) -> None:
    """Ahead of need, so that a timed solve does not pay for it."""
    for base in type(problem).__mro__:
        _load_folder(base.__module__)


@cache
def _load_folder(module: str) -> None:
    """Load the methods of the problem that this module belongs to, if it has any."""
    folder = module.removeprefix(f"{PROBLEMS}.").partition(".")[0]
    if module.startswith(f"{PROBLEMS}.") and folder in module_names(METHODS):
        import_all(f"{METHODS}.{folder}")
