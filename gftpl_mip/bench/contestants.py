"""The oracles of a benchmark, each in a form from which any process can make it."""

from __future__ import annotations

import hashlib
import importlib.util
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from gftpl_mip.bench.packing import packed
from gftpl_mip.errors import InputError
from gftpl_mip.game.oracle import OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.oracles.registry import (
    applies,
    is_built_in,
    make_oracle,
    oracle_names,
    oracle_offer,
    unused_options,
)
from gftpl_mip.oracles.solvers import find_solver, solver_offer
from gftpl_mip.plugins.entry_points import Offer

Entry: TypeAlias = str | OracleLike
Entries: TypeAlias = Entry | Iterable[Entry] | Mapping[str, Entry] | None


@dataclass(frozen=True)
class Contestant:
    label: str
    oracle: str
    """Its name for `make_oracle`. An object has one only if it is built in."""
    options: dict[str, Any] = field(default_factory=dict)
    source: bytes | None = None
    """A plug-in's file, for machines that do not have it."""
    pickled: bytes | None = None
    """An object or function that was given in place of a name."""
    offer: Offer | None = None
    """The entry point of its oracle or solver."""

    @classmethod
    def named(cls, oracle: str, options: dict[str, Any], suffix: str = "") -> Contestant:
        own = {key: options[key] for key in options.keys() - unused_options(oracle, options)}
        if ":" not in oracle:
            offer = solver_offer(own["solver"]) if "solver" in own else oracle_offer(oracle)
            return cls(oracle + suffix, oracle, own, offer=offer)
        place, _, attribute = oracle.rpartition(":")
        path = Path(place).expanduser() if place.endswith(".py") else _module_file(place)
        if path is None:
            return cls(oracle, oracle)
        if not path.is_file():
            raise InputError(f"{place}: no such file. Give --oracle FILE.py:NAME with the path of your file.")
        label = f"{path.name}:{attribute}" if place.endswith(".py") else oracle
        return cls(label, f"{path.resolve()}:{attribute}", source=path.read_bytes())

    @classmethod
    def of_object(cls, oracle: OracleLike) -> Contestant:
        name = as_oracle(oracle).name.replace("<lambda>", "lambda")
        label = f"{name}/{oracle.solver_name}" if isinstance(oracle, MipOracle) else name
        return cls(label, name if is_built_in(oracle) else "", pickled=packed(oracle, f"The oracle {name}"))

    @property
    def built_in(self) -> bool:
        """Only such an oracle's bounds are believed."""
        return is_built_in(self.oracle)

    @property
    def edition(self) -> str | None:
        """What tells one state of a user's code from another."""
        code = repr(self.offer).encode() if self.offer else self.pickled or self.source
        return None if code is None else hashlib.sha256(code).hexdigest()

    def takes(self, problem: AnyProblem) -> bool:
        return not self.built_in or applies(self.oracle, problem)


def _module_file(module: str) -> Path | None:
    """The file of a module that stands alone. A package must be installed wherever it is to run."""
    if "." in module:
        return None
    if Path(f"{module}.py").is_file():
        return Path(f"{module}.py")
    spec = importlib.util.find_spec(module) if module.isidentifier() else None
    alone = spec is not None and not spec.submodule_search_locations and (spec.origin or "").endswith(".py")
    return Path(str(spec.origin)) if spec and alone else None


def line_up(oracles: Entries, solvers: Sequence[str], options: dict[str, Any]) -> list[Contestant]:
    """`mip` first, once for each solver, and then the others. No two have one label."""
    make_oracle("mip", **options)
    entries = _labelled(oracles) or [(None, name) for name in oracle_names() if name != "auto" and not solvers]
    mip_label = next((label for label, one in entries if label and one == "mip"), "mip")
    mips = [Contestant.named("mip", options | {"solver": one}, f"/{find_solver(one).name}") for one in solvers]
    found = mips or [replace(Contestant.named("mip", options), label=mip_label)]
    for label, one in entries:
        if one != "mip":
            made = Contestant.named(one, options) if isinstance(one, str) else Contestant.of_object(one)
            found.append(replace(made, label=label or made.label))
    labels = [one.label for one in found]
    full = [one.oracle if labels.count(one.label) > 1 and one.source is not None else one.label for one in found]
    return [replace(one, label=label) for one, label in zip(found, numbered_apart(full), strict=True)]


def _labelled(oracles: Entries) -> list[tuple[str | None, Any]]:
    if isinstance(oracles, Mapping):
        return [(str(label), one) for label, one in oracles.items()]
    if isinstance(oracles, str) or not isinstance(oracles, Iterable):
        return [] if oracles is None else [(None, oracles)]
    once = {one if isinstance(one, str) else id(one): one for one in oracles}
    return [(None, one) for one in once.values()]


def numbered_apart(labels: Iterable[str]) -> list[str]:
    """
    >>> numbered_apart(["lambda", "mip", "lambda"])
    ['lambda', 'mip', 'lambda (2)']
    """
    taken: dict[str, None] = {}
    for label in labels:
        free, count = label, 1
        while free in taken:
            count += 1
            free = f"{label} ({count})"
        taken[free] = None
    return list(taken)
