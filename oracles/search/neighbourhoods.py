"""Hold most of the best action still, and let the MIP settle a part that hangs together."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Bools, Ints
from gftpl_mip.formulations.modelling.program import Program, Scope, find_formulation
from gftpl_mip.game.grid import AnyGridProblem, GridProblem, point
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import names_in
from gftpl_mip.oracles.proof.program_solver import Attempt, solve_program
from gftpl_mip.oracles.solvers import Solver, SolverOptions, needs_integers
from gftpl_mip.processes.deadline import Deadline

_SECONDS_EACH, _FREE_AXES, _FREE_COLUMNS = 2.0, 4, 80
_GROWTH, _MOST_ROUNDS_READ = 1.4, 5000


class Neighbourhoods:
    """They grow while the solver finishes them with time to spare, and shrink when it runs out."""

    def __init__(self, attempt: Attempt, solver: Solver, rng: np.random.Generator) -> None:
        self._attempt, self._solver, self._rng, problem = attempt, solver, rng, attempt.problem
        self._scope = Scope(integral=needs_integers(solver), few_digits=True)
        self._on_ladders = isinstance(problem, GridProblem) and problem.laddered
        self._size = float(_FREE_AXES if self._on_ladders else _FREE_COLUMNS)
        self._whole: Program | None = None
        self._links: sparse.csr_array | None = None
        self.finished = False
        """One held nothing still, and the solver ended before its limit."""

    def step(self, deadline: Deadline) -> None:
        attempt = self._attempt
        built = deadline.attempt(self._some_axes if self._on_ladders else self._some_columns)
        if built is None:
            return
        (program, is_whole), limit = built, deadline.within(_SECONDS_EACH)
        early, near = limit.share(0.4), replace(attempt, bound=math.inf, noise=0.0, elsewhere=math.inf)
        solve_program(near, program, self._solver, SolverOptions(), limit, start=attempt.action)
        attempt.action, attempt.value, attempt.solver_calls = near.action, near.value, near.solver_calls
        if is_whole and near.bound < attempt.bound:
            attempt.bound, attempt.noise = near.bound, near.noise
        self.finished = is_whole and not limit.passed
        if limit.passed:
            self._size = max(2.0, self._size / _GROWTH)
        elif not early.passed:
            self._size *= _GROWTH

    def _some_axes(self) -> tuple[Program, bool]:
        problem: Any = self._attempt.problem
        if self._links is None:
            self._links = _axes_by_round(problem, self._attempt.history, self._rng)
        box, free = list(point(problem.encode(self._attempt.action))), self._related(self._links)
        for axis in np.flatnonzero(free).tolist():
            box[axis] = range(problem.shape[axis])
        scope = replace(self._scope, box=tuple(box))
        return find_formulation(problem)(problem, self._attempt.history, scope), bool(free.all())

    def _some_columns(self) -> tuple[Program, bool]:
        """Some of the integer columns that are 0 are freed, and as many that are not, so that they can swap."""
        problem, history = self._attempt.problem, self._attempt.history
        program = self._whole = self._whole or find_formulation(problem)(problem, history, self._scope)
        model, values = program.model, program.start(self._attempt.action)
        held, order = model.integer & ~np.isnan(values), _outwards(model.matrix, self._rng)
        for kind in (held & (values > 0.5), held & (values < 0.5)):
            held[order[kind[order]][: math.ceil(self._size / 2)]] = False
        if not held.any():
            return program, True
        lower, upper = np.where(held, values, model.lower), np.where(held, values, model.upper)
        return replace(program, model=replace(model, lower=lower, upper=upper), refine=None), False

    def _related(self, links: sparse.csr_array) -> Bools:
        free = np.zeros(links.shape[1], np.bool_)
        free[_outwards(links, self._rng)[: round(self._size)]] = True
        return free


def _outwards(links: sparse.csr_array, rng: np.random.Generator) -> Ints:
    """The columns by their distance from a random one, through rows that they share. Steps have random lengths."""
    from scipy.sparse.csgraph import dijkstra

    columns = links.shape[1]
    if columns == 0:
        return np.zeros(0, np.int64)
    lengths = sparse.csr_array((rng.exponential(size=links.nnz), links.indices, links.indptr), shape=links.shape)
    graph = sparse.block_array([[None, lengths.T], [lengths, None]], format="csr")
    distance = dijkstra(graph, indices=rng.integers(columns))[:columns]
    return np.lexsort((rng.random(columns), distance))


def _axes_by_round(problem: AnyGridProblem, history: History[Any], rng: np.random.Generator) -> sparse.csr_array:
    """Which axes a sample of the rounds involves; none if the axes are not the names."""
    axis_of = {name: axis for axis, name in enumerate(problem.names)}
    sample = rng.permutation(len(history))[: _MOST_ROUNDS_READ if len(axis_of) == len(problem.shape) else 0]
    named = [sorted(names_in(problem, history.observations[at])) for at in sample.tolist()]
    pairs = [(row, axis_of[name]) for row, names in enumerate(named) for name in names if name in axis_of]
    rows, axes = np.array(pairs, np.int32).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(rows)), (rows, axes)), shape=(len(named) + 1, len(problem.shape)))
