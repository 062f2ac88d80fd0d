"""Large-neighbourhood search: hold most of the action still, and let the MIP settle the rest."""

from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.core.deadline import Deadline
from gftpl_mip.core.grid import GridProblem, point
from gftpl_mip.formulations.shared.program import Program, Scope, find_formulation
from gftpl_mip.oracles.heuristics.local_search import best_climb
from gftpl_mip.oracles.machinery.heuristic import SolverHeuristic
from gftpl_mip.oracles.machinery.program_solver import Attempt, solve_program
from gftpl_mip.oracles.solvers import SolverOptions, needs_integers

_PATIENCE, _SECONDS_EACH, _FREE_AXES, _FREE_COLUMNS = 6, 2.0, 4, 80


class LargeNeighbourhoods(SolverHeuristic):
    """Starts from local search, and stops after several neighbourhoods in a row bring nothing."""

    name = "lns"

    def improve(self, attempt: Attempt, deadline: Deadline) -> None:
        rng, failures = np.random.default_rng(self.seed), 0
        attempt.offer(best_climb(attempt.problem, attempt.history, rng, deadline.share(0.3)))
        while failures < _PATIENCE and not deadline.passed:
            near, limit = replace(attempt, solver_calls=0), deadline.within(_SECONDS_EACH)
            program = deadline.attempt(self._neighbourhood, attempt, rng)
            if program is None:
                return
            solve_program(near, program, self.solver, SolverOptions(), limit, start=attempt.action)
            failures = 0 if near.value > attempt.value else failures + 1
            attempt.action, attempt.value = near.action, near.value
            attempt.solver_calls += near.solver_calls

    def _neighbourhood(self, attempt: Attempt, rng: np.random.Generator) -> Program:
        problem: Any = attempt.problem
        build, scope = find_formulation(problem), Scope(integral=needs_integers(self.solver), few_digits=True)
        if isinstance(problem, GridProblem) and problem.laddered:
            box = list(point(problem.encode(attempt.action)))
            for axis in rng.permutation(len(box))[:_FREE_AXES].tolist():
                box[axis] = range(problem.shape[axis])
            return build(problem, attempt.history, replace(scope, box=tuple(box)))
        program = build(problem, attempt.history, scope)
        model, values = program.model, program.start(attempt.action)
        held = model.integer & ~np.isnan(values)
        for chosen in (held & (values > 0.5), held & (values < 0.5)):  # free some of each, so that they can swap
            held[rng.permutation(np.flatnonzero(chosen))[: _FREE_COLUMNS // 2]] = False
        lower, upper = np.where(held, values, model.lower), np.where(held, values, model.upper)
        return replace(program, model=replace(model, lower=lower, upper=upper), refine=None)


ORACLE = LargeNeighbourhoods
