"""Finding an oracle by name: ours, another package's, or one in a user's file or module."""

import hashlib
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from gftpl_mip.errors import GftplError, InputError
from gftpl_mip.formulations.modelling.program import formulations_of
from gftpl_mip.game.oracle import BaseOracle, FunctionOracle
from gftpl_mip.game.problem import AnyProblem, Problem
from gftpl_mip.oracles.auto import AutoOracle
from gftpl_mip.oracles.dp import DynamicProgram
from gftpl_mip.oracles.exhaustive.recursion import recursion_for
from gftpl_mip.oracles.knapsack import KnapsackOracle
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.oracles.table import TableOracle
from gftpl_mip.plugins.discovery import module_names
from gftpl_mip.plugins.entry_points import ORACLES, Offer, find_offer, offered_names
from gftpl_mip.problems.contextual import Contextual
from gftpl_mip.processes.deadline import checked_time_limit

_HEURISTICS = "gftpl_mip.oracles.heuristics"
_EXACT: dict[str, Callable[..., BaseOracle]] = {
    "auto": AutoOracle,
    "mip": MipOracle,
    "table": TableOracle,
    "dp": DynamicProgram,
    "knapsack": KnapsackOracle,
}


def oracle_names() -> list[str]:
    """The built-in ones."""
    return [*_EXACT, *(module.replace("_", "-") for module in module_names(_HEURISTICS))]


def is_built_in(oracle: object) -> bool:
    """Whether this name or object is one of ours. A subclass is not, and nor is a wrapper of a user's code."""
    if isinstance(oracle, str):
        return oracle in oracle_names()
    return any(type(oracle) is _constructor(name) for name in oracle_names())


def oracle_offer(name: str) -> Offer | None:
    """The entry point behind this name, if there is one. It cannot take the place of a built-in oracle."""
    return None if is_built_in(name) else find_offer(ORACLES, name)


def make_oracle(name: str = "auto", **options: Any) -> BaseOracle:
    """The oracle that `--oracle NAME` gives. It takes those of `MipOracle`'s options that mean something to it.

    >>> make_oracle("local-search", seed=3).name
    'local-search'
    """
    if unknown := options.keys() - inspect.signature(MipOracle).parameters.keys():
        raise InputError(f"No oracle has the option {min(unknown)!r}. See help(MipOracle) for the options.")
    checked_time_limit(options.get("time_limit"))
    if ":" in name:
        return _plug_in(name)
    if offer := oracle_offer(name):
        return _installed(offer)
    return _constructor(name)(**{key: options[key] for key in options.keys() - unused_options(name, options)})


def unused_options(name: str, options: dict[str, Any]) -> set[str]:
    """Those that mean nothing to this oracle."""
    if name == "auto":
        return set()
    if ":" in name or oracle_offer(name):
        return set(options)
    return options.keys() - inspect.signature(_constructor(name)).parameters.keys()


def applies(name: str, problem: AnyProblem) -> bool:
    """Whether a built-in oracle serves this kind of problem at all."""
    if isinstance(problem, Contextual) and problem.solved_by_leaves:
        return applies(name, problem.base)
    if name == "mip":
        return bool(formulations_of(problem))
    if name == "dp":
        return recursion_for(problem) is not None
    if name == "table":
        return type(problem).actions is not Problem.actions
    return isinstance(problem, getattr(_constructor(name), "serves", object))


def _installed(offer: Offer) -> BaseOracle:
    if (oracle := _wrapped(offer.load(), offer.name)) is None:
        raise InputError(offer.fault("is no function (problem, history), and has no method solve"))
    return oracle


def _wrapped(found: Any, name: str) -> BaseOracle | None:
    """None if it is no oracle."""
    if isinstance(found, BaseOracle):
        return found
    if not callable(function := getattr(found, "solve", found)):
        return None
    oracle = FunctionOracle(function)
    oracle.name = name
    return oracle


def _constructor(name: str) -> Callable[..., BaseOracle]:
    if name.endswith(".py"):
        raise InputError(f"--oracle {name} names a file but no function. Write it as {name}:FUNCTION.")
    if name not in oracle_names():
        known = ", ".join(dict.fromkeys([*oracle_names(), *offered_names(ORACLES)]))
        raise InputError(f"There is no oracle {name!r}. Give --oracle one of: {known}, FILE.py:NAME.")
    return _EXACT.get(name) or importlib.import_module(f"{_HEURISTICS}.{name.replace('-', '_')}").ORACLE


def _plug_in(reference: str) -> BaseOracle:
    """A function, or an object or class with `solve`. Only its action is believed."""
    place, _, attribute = reference.rpartition(":")
    if (oracle := _wrapped(load_named(reference, "--oracle"), reference)) is None:
        raise InputError(f"{place} has no function {attribute!r}. Define {attribute}(problem, history) in it.")
    return oracle


def load_named(reference: str, option: str) -> Any:
    """What FILE.py:NAME or MODULE:NAME names, or None. Of a class, an instance."""
    place, _, attribute = reference.rpartition(":")
    try:
        found = getattr(_load(place, option), attribute, None)
        return found() if isinstance(found, type) else found
    except GftplError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"Loading {reference} failed with {type(error).__name__}: {error}. Mend it or the name."
        ) from error


def _load(place: str, option: str) -> ModuleType:
    if not place.endswith(".py"):
        _search_last(Path.cwd())
        return importlib.import_module(place)
    path = Path(place).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"{place}: no such file. Give {option} FILE.py:NAME with the path of your file.")
    _search_last(path.parent)
    name = f"gftpl_plug_in_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _search_last(folder: Path) -> None:
    """Let a plug-in import its neighbours, without letting them hide an installed package."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
