"""What a formulation returns, and how one is found for a problem."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import FINEST_TYPED, common_step
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.formulations.modelling.ladders import Ladders
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.game.grid import AnyGridProblem, Box
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.plugins.discovery import import_all

_MOST_STEPS = 1e7


@dataclass(frozen=True)
class Scope:
    """What the caller asks of a formulation."""

    box: Box | None = None
    """For a grid problem: only these choices need be in the model. None means all."""
    integral: bool = False
    """The solver takes no continuous columns, so make them all implied integers if there is a way."""
    complete: bool = False
    """The model will be used as it is, so leave no rows to `Program.refine`."""
    few_digits: bool = False
    """Only a solver will read the model, so write its rows in small numbers if there is a way."""


@dataclass(frozen=True, eq=False)
class Program:
    """A model whose optimum is the best action's value, and the way between its values and actions."""

    model: Model
    decode: Callable[[Floats], Any]
    """An allowed action for any values, even fractional ones; a best action for optimal ones."""
    start: Callable[[Any], Floats]
    """Values for an action within the scope, with NaN where the solver must fill in."""
    ladders: Ladders | None = None
    """One ladder for each axis of a grid problem, if the formulation has them."""
    refine: Callable[[Floats], Program | None] | None = None
    """For a model that leaves rows out: a tighter program if these values break such a row."""
    drops_found: bool = False
    """Refining has cut off actions that were already decoded, so the bound covers only the others."""
    fits_solvers: bool = True
    """False if the rows need more digits than a solver has. Its action is then scored, and its bound ignored."""
    may_be_loose: bool = False
    """A solver that finishes may still leave a gap, since costs were capped or a user's big-M lets it bend a row."""
    blur: float = 0.0
    """The money that a solver can overlook by taking a nearly whole column for a whole one."""

    @classmethod
    def on_ladders(cls, problem: AnyGridProblem, model: Model, ladders: Ladders) -> Program:
        """The usual case: the ladders alone say what the action is."""
        return cls(
            model,
            decode=lambda values: problem.decode(ladders.read(values)),
            start=lambda action: model.filled(ladders.start(problem.encode(action), len(model.objective))),
            ladders=ladders,
        )


def fit_solvers(amounts: Floats) -> bool:
    """Whether a solver can tell these amounts, and their sums, apart when they stand in the same rows."""
    step = common_step(amounts)
    return in_one_range(np.append(amounts, step) if step >= FINEST_TYPED else amounts)


def in_one_range(amounts: Floats) -> bool:
    """Whether a solver can see the smallest of these amounts beside the largest."""
    return bool(amounts.max(initial=0) <= _MOST_STEPS * amounts[amounts > 0].min(initial=math.inf))


def earns_its_claim(model: Model, values: Floats, earned: float) -> bool:
    """Whether what an action earns by the rules reaches the model's value for it, as exactly as solvers compute."""
    claimed = float(model.objective @ values) + model.constant
    return earned >= claimed - 1e-7 * abs(claimed)


Formulation: TypeAlias = Callable[[Any, History[Any], Scope], Program]
_Build = TypeVar("_Build", bound=Formulation)
_FORMULATIONS: dict[type, dict[str, Formulation]] = {}
DEFAULT = "strong"


def formulation(problem_type: type, name: str = DEFAULT) -> Callable[[_Build], _Build]:
    """Register a function `(problem, history, scope) -> Program` for a type of problem."""

    def register(build: _Build) -> _Build:
        _FORMULATIONS.setdefault(problem_type, {})[name] = build
        return build

    return register


def formulations_of(problem: AnyProblem) -> dict[str, Formulation]:
    """By name. A subclass inherits none, since it may have changed the rules."""
    import_all("gftpl_mip.formulations")
    return _FORMULATIONS.get(type(problem), {})


def find_formulation(problem: AnyProblem, name: str | None = None) -> Formulation:
    known = formulations_of(problem)
    if not known:
        raise UnsupportedError(f"{type(problem).__name__} has no MIP formulation. Use another oracle.")
    if (name or DEFAULT) not in known:
        raise UnsupportedError(
            f"This problem has no formulation {name!r}. Give --formulation one of: {', '.join(sorted(known))}."
        )
    return known[name or DEFAULT]
