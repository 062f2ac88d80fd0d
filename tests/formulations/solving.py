"""A formulation on its own, with no warm start and no narrowing."""

from gftpl_mip.formulations.modelling.program import Scope, formulations_of
from gftpl_mip.oracles.proof.program_solver import Attempt, solve_program
from gftpl_mip.oracles.solvers import SolverOptions, find_solver
from gftpl_mip.processes.deadline import Deadline


def bare_solve(problem, history, formulation, solver, box=None):
    backend, attempt = find_solver(solver), Attempt(problem, history)
    program = formulations_of(problem)[formulation](problem, history, Scope(box, integral=backend.integer_only))
    solve_program(attempt, program, backend, SolverOptions(), Deadline())
    return attempt
