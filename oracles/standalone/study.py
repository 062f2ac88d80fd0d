"""A formulation on its own, for comparing one with another."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from gftpl_mip.formulations.modelling.program import Program, Scope, find_formulation
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, Solver, SolverOptions, find_solver, solve_model
from gftpl_mip.processes.deadline import checked_time_limit


@dataclass(frozen=True)
class Study:
    columns: int
    rows: int
    relaxation: float | None
    """The value of the linear relaxation."""
    value: float | None
    """The best action found, scored by the problem's rules."""
    bound: float | None
    """None if the solver gave none, or the model needs more digits than it has."""
    nodes: int | None
    seconds: float
    """For the mixed-integer solve alone."""


def study_formulation(
    problem: AnyProblem,
    history: History[Any],
    formulation: str | None = None,
    *,
    solver: str = DEFAULT_SOLVER,
    time_limit: float | None = None,
    solver_options: Mapping[str, object] | None = None,
) -> Study:
    """Solve the whole model as it stands: no tuning, no warm start, no narrowing and no rows held back.

    `formulation` is a name from the problem's page, and the other options are as for `MipOracle`. The result has the
    model's `columns` and `rows`, the value of its linear `relaxation`, and the `value`, `bound`, `nodes` and `seconds`
    of the mixed-integer solve.
    """
    program = find_formulation(problem, formulation)(problem, history, Scope(complete=True))
    model, backend = replace(program.model, advice="none"), find_solver(solver)
    native = {key: str(value) for key, value in (solver_options or {}).items()}
    options = SolverOptions(time_limit=checked_time_limit(time_limit), native=native)
    relaxation = solve_model(backend, model.relaxed(), options)
    started = time.perf_counter()
    result = solve_model(backend, model, options)
    seconds = time.perf_counter() - started
    attempt = Attempt(problem, history)
    if result.values is not None:
        attempt.offer(program.decode(result.values))
    value = None if result.values is None else attempt.value
    rows, columns = model.matrix.shape
    bound = None if result.bound is None else _believed(attempt, result.bound, program, backend)
    return Study(columns, rows, relaxation.bound, value, bound, result.nodes, seconds)


def _believed(attempt: Attempt, bound: float, program: Program, solver: Solver) -> float | None:
    attempt.accept(bound, program, solver)
    return attempt.bound if math.isfinite(attempt.bound) else None
