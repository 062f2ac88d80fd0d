"""One part to solve, with the time and the solver that it has."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.solvers import Solver, SolverOptions
from gftpl_mip.processes.deadline import Deadline


class Setup(NamedTuple):
    """The options of a `MipOracle`."""

    solver: Solver
    options: SolverOptions
    gap: float
    formulation: str | None
    shortlist: bool


@dataclass(frozen=True)
class Task:
    problem: AnyProblem
    history: History[Any]
    deadline: Deadline
    tolerance: float
    setup: Setup
    solver_required: bool = False
    """The solver was asked for. So it gets a model even where another method does better, and must not fail."""
    earlier: dict[str, Any] | None = None
    """Inside a learner: the latest answer for each name."""

    def allowed_gap(self, value: float) -> float:
        """In money."""
        return max(self.tolerance, self.setup.options.absolute_gap, self.setup.gap * value)
