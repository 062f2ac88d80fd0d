"""Solver back ends. Each file's `SOLVER` is offered under the file's name, and other packages may add more."""

import importlib

from gftpl_mip.errors import InputError
from gftpl_mip.oracles.solvers._glop import row_prices
from gftpl_mip.oracles.solvers._installed import Installed
from gftpl_mip.oracles.solvers._isolation import Isolated
from gftpl_mip.oracles.solvers._protocol import Solver, SolverOptions, SolverResult, unbounded
from gftpl_mip.oracles.solvers._pulp import PulpSolver, available_names
from gftpl_mip.oracles.solvers._solve import needs_integers, solve_model
from gftpl_mip.plugins.discovery import module_names
from gftpl_mip.plugins.entry_points import SOLVERS, Offer, find_offer, offered_names

__all__ = [
    "DEFAULT_SOLVER",
    "Isolated",
    "Solver",
    "SolverOptions",
    "SolverResult",
    "find_solver",
    "needs_integers",
    "pulp_names",
    "ready_solver",
    "row_prices",
    "solve_model",
    "solver_names",
    "solver_offer",
    "unbounded",
]

DEFAULT_SOLVER = "scip"


def solver_names() -> list[str]:
    return list(dict.fromkeys([*_built_in_names(), *offered_names(SOLVERS)]))


def _built_in_names() -> list[str]:
    return [module.replace("_", "-") for module in module_names(__name__)]


def find_solver(name: str) -> Isolated:
    if name.lower().startswith("pulp:"):
        return Isolated(PulpSolver(name[len("pulp:") :]))
    if name.lower() in _built_in_names():
        return Isolated(importlib.import_module(f"{__name__}.{name.lower().replace('-', '_')}").SOLVER())
    if offer := find_offer(SOLVERS, name):
        return Installed(offer)
    raise InputError(f"There is no solver {name!r}. Give --solver one of: {', '.join(solver_names())}, pulp:NAME.")


def solver_offer(name: str) -> Offer | None:
    """Where the solver of that name comes from, unless it is ours."""
    return None if name.lower() in _built_in_names() else find_offer(SOLVERS, name)


def pulp_names() -> list[str]:
    """The solvers that PuLP finds here."""
    return list(Isolated(PulpSolver("")).call(None, available_names))


def ready_solver(solver: str | Solver) -> Solver:
    """The solver of that name, already loading in the background. A user's own is returned as it is."""
    if not isinstance(solver, str):
        if not (hasattr(solver, "solve") and hasattr(solver, "name")):
            raise InputError(f"{solver!r} is no solver. Give a name, or an object with `name` and `solve`.")
        return solver
    found = find_solver(solver)
    found.prepare()
    return found
