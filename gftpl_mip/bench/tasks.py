"""What a benchmark is made of. A task carries its data and its plug-in's source, so it can run anywhere."""

from __future__ import annotations

import hashlib
import importlib.util
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from gftpl_mip import __version__
from gftpl_mip.core.errors import InputError
from gftpl_mip.core.history import History
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.oracles.machinery.registry import applies, unused_options

Mode = Literal["offline", "online"]


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=lambda problem: problem.settings())
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Instance:
    label: str
    problem: AnyProblem
    history: History[Any]

    @cached_property
    def key(self) -> str:
        return digest(self.label, self.problem.kind, self.problem, list(self.history))


@dataclass(frozen=True)
class Contestant:
    label: str
    oracle: str
    options: dict[str, Any] = field(default_factory=dict)
    source: bytes | None = None
    """A plug-in's file, for machines that do not have it."""

    @classmethod
    def named(cls, oracle: str, options: dict[str, Any], suffix: str = "") -> Contestant:
        own = {key: options[key] for key in options.keys() - unused_options(oracle, options)}
        if ":" not in oracle:
            return cls(oracle + suffix, oracle, own)
        place, _, attribute = oracle.rpartition(":")
        path = Path(place).expanduser() if place.endswith(".py") else _module_file(place)
        if path is None:
            return cls(oracle, oracle)
        if not path.is_file():
            raise InputError(f"{place}: no such file. Give --oracle FILE.py:NAME with the path of your file.")
        label = f"{path.name}:{attribute}" if place.endswith(".py") else oracle
        return cls(label, f"{path.resolve()}:{attribute}", source=path.read_bytes())

    def takes(self, problem: AnyProblem) -> bool:
        return ":" in self.oracle or applies(self.oracle, problem)


def _module_file(module: str) -> Path | None:
    """The file of a module that stands alone. A package must be installed wherever it is to run."""
    if "." in module:
        return None
    if Path(f"{module}.py").is_file():
        return Path(f"{module}.py")
    spec = importlib.util.find_spec(module) if module.isidentifier() else None
    alone = spec is not None and not spec.submodule_search_locations and (spec.origin or "").endswith(".py")
    return Path(str(spec.origin)) if spec and alone else None


@dataclass(frozen=True)
class Task:
    instance: Instance
    contestant: Contestant
    mode: Mode
    seed: int
    time_limit: float

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the row, a plug-in's source included."""
        one = self.contestant
        source = hashlib.sha256(one.source).hexdigest() if one.source is not None else None
        return digest(
            __version__, self.instance.key, one.label, one.options, source, self.mode, self.seed, self.time_limit
        )
