"""From a program to a scored action and a bound that can be believed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats
from gftpl_mip.errors import warn
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.formulations.modelling.program import Program
from gftpl_mip.game.grid import Box
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import is_watched, report
from gftpl_mip.oracles.proof.solver_precision import precision_of
from gftpl_mip.oracles.solvers import Solver, SolverOptions, SolverResult, solve_model
from gftpl_mip.problems.grain import Grain, grain_of
from gftpl_mip.processes.deadline import Deadline


@dataclass
class Attempt:
    """The best action met so far, with its value by the problem's own rules."""

    problem: AnyProblem
    history: History[Any]
    action: Any = None
    value: float = -math.inf
    bound: float = math.inf
    noise: float = 0.0
    """As for a `Solution`."""
    solver_calls: int = 0
    elsewhere: float = math.inf
    """A bound on the actions that the solver's model leaves out."""

    def offer(self, action: Any) -> None:
        value = self.problem.value(action, self.history)
        if value > self.value:
            self.action, self.value = action, value
            report(self.problem, self.history, action, value)

    @cached_property
    def grain(self) -> Grain:
        return grain_of(self.problem, self.history)

    @property
    def harmless_noise(self) -> float:
        """The noise that no further solve is worth spending on."""
        return min(self.noise, self.grain.negligible) if self.noise else 0.0

    def accept(self, bound: float, program: Program, solver: Solver) -> None:
        """Take a solver's bound, raised by what it may have missed, unless it cannot be believed."""
        if not program.fits_solvers:
            return
        precision = precision_of(program, self.value if self.action is not None else program.model.constant)
        if bound < self.value - 10 * precision.above and not program.drops_found:
            warn(f"The solver {solver.name} gave a bound that a known action beats. Its bound is ignored.")
            return
        # A bound that falls short of a known value shows by how much the solver can err.
        missed = 0.0 if program.drops_found or bound >= self.value else 2 * (self.value - bound)
        bound = max(self.value, bound + precision.below + missed)
        if bound < self.bound:
            closed = self.action is not None and self.grain.closes(self.value, bound)
            self.bound, self.noise = (self.value, 0.0) if closed else (bound, precision.above)
            report(self.problem, self.history, bound=max(self.bound, self.elsewhere))


def solve_program(
    attempt: Attempt,
    program: Program,
    solver: Solver,
    options: SolverOptions,
    deadline: Deadline,
    *,
    start: Any = None,
    excluded: Box | None = None,
) -> None:
    """Improve `attempt`. Rows that were left out are added, and the solve repeated, until none is broken."""
    held_back = program.model.lazy
    while True:
        if not program.fits_solvers:  # a solver can circle for ever on such a model, and would prove nothing by ending
            deadline = deadline.within(2.0 + 1e-3 * program.model.matrix.nnz)
        model = program.model
        if excluded is not None:
            assert program.ladders is not None
            model = program.ladders.excluding(model, excluded)
        values = None if start is None else deadline.share(0.5).attempt(program.start, start)
        if deadline.passed:
            return
        held_back = np.pad(held_back, (0, len(model.lazy) - len(held_back)))  # added rows come last
        held_back = _still_slack(model, held_back, values, 1)
        listener = partial(_report_interim, attempt, program) if is_watched(attempt.problem, attempt.history) else None
        limited = replace(options, time_limit=deadline.remaining, listener=listener)
        result = solve_model(solver, model.rows(~held_back), limited, values)
        attempt.solver_calls += 1
        if result.values is not None:
            attempt.offer(found := program.decode(result.values))
            start = found if found is attempt.action and excluded is None else start
        bound = -math.inf if result.status == "infeasible" else math.inf if result.bound is None else result.bound
        attempt.accept(bound, program, solver)
        closed = attempt.bound <= attempt.value + options.absolute_gap + attempt.harmless_noise
        if closed or result.values is None or result.status != "optimal" or deadline.passed:
            return
        if (held_back & (model.slack(result.values) < -1e-6)).any():
            held_back = _still_slack(model, held_back, result.values, 1.5)
        elif program.refine and (tighter := deadline.attempt(program.refine, result.values)):
            program = tighter
        else:
            return


def _report_interim(attempt: Attempt, program: Program, result: SolverResult) -> None:
    """What a solver has on the way goes only to those who watch, so that watching does not steer the search."""
    if result.values is not None:
        report(attempt.problem, attempt.history, program.decode(result.values))
    if result.bound is not None and program.fits_solvers and not program.drops_found:
        raised = result.bound + precision_of(program, attempt.value).below
        if raised >= attempt.value:
            report(attempt.problem, attempt.history, bound=max(raised, attempt.elsewhere))


def _still_slack(model: Model, held_back: Bools, values: Floats | None, room: float) -> Bools:
    return held_back if values is None else held_back & (model.slack(values) >= room - 1e-6)
