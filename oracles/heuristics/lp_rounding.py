"""Rounding the linear relaxation, whose value is also a proven bound."""

import numpy as np

from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.oracles.heuristics._base import SolverHeuristic
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.search.moves import starts
from gftpl_mip.oracles.solvers import SolverOptions, solve_model
from gftpl_mip.processes.deadline import Deadline


class LpRounding(SolverHeuristic):
    """Cuts all the fractional ladders at one height, and keeps the best of several heights."""

    name = "lp-rounding"

    def improve(self, attempt: Attempt, deadline: Deadline) -> None:
        attempt.offer(attempt.problem.default_action())
        if attempt.action is None:  # a round of a model rules the default out
            attempt.offer(starts(attempt.problem, attempt.history, deadline)[-1])
        program = deadline.attempt(find_formulation(attempt.problem), attempt.problem, attempt.history, Scope())
        if program is None:
            return
        result = solve_model(self.solver, program.model.relaxed(), SolverOptions(time_limit=deadline.remaining))
        attempt.solver_calls += 1
        if result.values is None:
            return
        for height in np.linspace(0.05, 0.95, 19) if program.ladders else [0.5]:
            values = result.values.copy()
            if program.ladders:
                values[program.ladders.columns] = values[program.ladders.columns] >= height + 1e-6
            attempt.offer(program.decode(values))
            if deadline.passed:
                break
        if result.status == "optimal" and result.bound is not None:
            attempt.accept(result.bound, program, self.solver)


ORACLE = LpRounding
