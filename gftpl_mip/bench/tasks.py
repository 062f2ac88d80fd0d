"""What a benchmark is made of. A task carries its data and its plug-in's code, so it can run anywhere."""

from __future__ import annotations

import hashlib
import json
import pickle
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from gftpl_mip import __version__
from gftpl_mip.bench.contestants import Contestant
from gftpl_mip.bench.packing import packed
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, Problem

Mode = Literal["offline", "online"]


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=_settings)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _settings(problem: Any) -> dict[str, Any]:
    """Only a built-in problem with none of the user's code is sure to be all in its settings."""
    is_ours = isinstance(problem, Problem) and type(problem).__module__.startswith("gftpl_mip.")
    if not (is_ours and problem.kind) or problem.holds_code:
        raise TypeError
    return dict(problem.settings())


@dataclass(frozen=True)
class Instance:
    label: str
    problem: AnyProblem
    history: History[Any]

    @property
    def kind(self) -> str:
        return self.problem.kind or type(self.problem).__name__

    @cached_property
    def key(self) -> str:
        try:
            return digest(self.label, self.problem.kind, self.problem, list(self.history))
        except (TypeError, ValueError):  # it holds a user's code or objects
            return digest(self.label, hashlib.sha256(self.packed).hexdigest())

    @cached_property
    def packed(self) -> bytes:
        return packed((self.problem, self.history), f"The instance {self.label}")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.label, self.packed), {"key": self.key, "packed": self.packed}


def _unpacked(label: str, data: bytes) -> Instance:
    return Instance(label, *pickle.loads(data))


@dataclass(frozen=True)
class Task:
    instance: Instance
    contestant: Contestant
    mode: Mode
    seed: int
    time_limit: float
    adapt: bool = False
    """Online, the learner is the adaptive one."""

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the row, a plug-in's code included."""
        one = self.contestant
        mode = "adaptive" if self.adapt else self.mode
        return digest(
            __version__, self.instance.key, one.label, one.options, one.edition, mode, self.seed, self.time_limit
        )
