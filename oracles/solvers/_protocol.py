"""What a solver back end is given, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError, SolverError, warn
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.processes.deadline import Deadline


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    time_limit: float | None = None
    """In seconds of wall-clock time."""
    absolute_gap: float = 0.0
    """Stop when the bound is within this of the value. The solver's relative gap must be set to 0."""
    threads: int = 1
    seed: int = 0
    native: Mapping[str, str] = field(default_factory=dict)
    """Parameters under the solver's own names. They override everything else."""
    listener: "Callable[[SolverResult], None] | None" = None
    """If given, a solver may call this with each better point or bound that it has on the way."""

    def until(self, deadline: Deadline) -> "SolverOptions":
        """These options with the time that is left, say after handing over the model."""
        return replace(self, time_limit=deadline.remaining)


@dataclass(frozen=True, kw_only=True, eq=False)
class SolverResult:
    status: Literal["optimal", "stopped", "infeasible"]
    """`optimal` means within the absolute gap; `stopped` covers every limit."""
    values: Floats | None = None
    """The best feasible point, if one was found."""
    bound: float | None = None
    """A proven upper bound on the objective, if there is one."""
    nodes: int | None = None


class Solver(Protocol):
    """Maximises a model. `start` is a known good point, with NaN where the solver must fill in."""

    name: str

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        """Maximise the model within the options. `start` is a value for each column to start from, or None."""


class Backend(ABC):
    """A built-in solver. It imports its package only when called, which happens in a process of its own."""

    name: str
    install: str = "pip install --force-reinstall ortools"
    """How to get it."""
    note = ""
    """What `gftpl solvers` says about it."""
    integer_only = False

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult: ...

    def unsupported(self, option: str) -> None:
        warn(f"The solver {self.name} does not support {option} here, and runs without it.")

    def bad_option(self, key: str, value: str) -> InputError:
        return InputError(
            f"The solver {self.name} rejects --solver-option {key}={value}. "
            "Check its manual for the name and its values."
        )

    def over_licence(self, model: Model) -> SolverError:
        rows, columns = model.matrix.shape
        return SolverError(
            f"With {columns:,} columns and {rows:,} rows, this model is too large for the licence of {self.name}"
            f"{f' ({self.note})' if self.note else ''}. Install a full licence, or use --solver scip."
        )


def unbounded() -> SolverError:
    return SolverError("The model is unbounded: its objective can improve for ever. Add the missing bound or row.")


def known(start: Floats | None) -> tuple[list[int], list[float]]:
    """The columns that a start sets, and their values."""
    if start is None:
        return [], []
    columns = np.flatnonzero(~np.isnan(start))
    return columns.tolist(), start[columns].tolist()


def typed(value: str) -> bool | int | float | str:
    """An option's text as the Python value that it spells."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(value)
    return {"true": True, "false": False}.get(value.lower(), value)
