"""What a solver back end is given, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from gftpl_mip.core.arrays import Floats
from gftpl_mip.formulations.model import Model


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    time_limit: float | None = None
    gap: float = 0.0
    """Stop when the bound is within this share of the value."""
    absolute_gap: float = 0.0
    """Stop when the bound is within this of the value, in the objective's units."""
    threads: int = 1
    seed: int = 0
    native: Mapping[str, str] = field(default_factory=dict)
    """Parameters under the solver's own names. They override everything else."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SolverResult:
    status: Literal["optimal", "stopped", "infeasible"]
    """`stopped` covers every limit, a gap included."""
    values: Floats | None = None
    """The best feasible point, if one was found."""
    bound: float | None = None
    """A proven upper bound on the objective, if there is one."""
    nodes: int | None = None


class Solver(Protocol):
    """Maximises a model. `start` is a known good point, with NaN where the solver must fill in."""

    name: str

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult: ...
