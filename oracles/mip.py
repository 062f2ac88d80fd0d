"""The mixed-integer oracle."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.errors import InputError, SolverError, TooLargeError, warn
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.formulations.modelling.program import DEFAULT, Program, Scope, find_formulation
from gftpl_mip.game.grid import AnyGridProblem, Box, GridProblem, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.effort import table_seconds
from gftpl_mip.oracles.exhaustive.shortlist import LONG, SHORT, Outside, Shortlist, best_outside
from gftpl_mip.oracles.exhaustive.without_solver import without_solver
from gftpl_mip.oracles.heuristics.local_search import best_climb
from gftpl_mip.oracles.methods.model.decomposition import decomposed
from gftpl_mip.oracles.methods.reserves.handover import branch, worth_branching
from gftpl_mip.oracles.proof.program_solver import Attempt, solve_program
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.scheduling.parts import solve_in_parts
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, Solver, SolverOptions, needs_integers, ready_solver
from gftpl_mip.printing.cards import Printable, arguments_of
from gftpl_mip.processes.deadline import Deadline, checked_time_limit

_MANY_AXES = 200
_SECONDS_TO_GUESS = 0.2  # before branching, which soon finds better actions itself
_SECONDS_TO_SETTLE = 5.0  # for `table` or `dp`, where a solver has too few digits for a proof


class Setup(NamedTuple):
    """The options of a `MipOracle`, for a search that calls its solver on models of its own."""

    solver: Solver
    options: SolverOptions
    gap: float
    formulation: str | None


class MipOracle(BaseOracle):
    """Exact, unless a limit stops it. It starts from local search and scores the solver's answer again.

    `threads` and `seed` are handed to the solver.

    Args:
        solver: a name that `gftpl solvers` lists, or your own `Solver`.
        formulation: "strong" unless given; each problem's page lists the others.
        time_limit: seconds for each solve. The best action so far is then returned with its bound.
        gap: stop when the bound is within this share of the value.
        absolute_gap: stop when the bound is within this much money of the value.
        solver_options: parameters under the solver's own names.
        shortlist: inside a learner, skip the solves that a proven bound makes needless.

    >>> from gftpl_mip import History, Reserves
    >>> best = MipOracle().solve(Reserves(["ann"], [1, 2, 3]), History([{"ann": 2}, {"ann": 3}]))
    >>> best.action, best.value, best.status
    ({'ann': 2.0}, 4.0, 'optimal')
    """

    name = "mip"
    _proves = True
    _line = Printable._line

    def __init__(
        self,
        solver: str | Solver = DEFAULT_SOLVER,
        *,
        formulation: str | None = None,
        time_limit: float | None = None,
        gap: float = 0.0,
        absolute_gap: float = 0.0,
        threads: int = 1,
        seed: int = 0,
        solver_options: Mapping[str, object] | None = None,
        shortlist: bool = True,
    ) -> None:
        if amount(gap, "The gap (--gap)") >= 1:
            raise InputError(f"The gap (--gap) is {gap}. Give a share below 1, such as 0.01 for 1%.")
        self._formulation, self._gap, self._shortlist = formulation, gap, shortlist
        self._time_limit = checked_time_limit(time_limit)
        self._options = SolverOptions(
            absolute_gap=amount(absolute_gap, "The absolute gap (--absolute-gap)"),
            threads=whole_number(threads, "The number of threads (--threads)"),
            seed=whole_number(seed, "The seed (--seed)", 0) % 2_000_000_000,
            native={key: str(value) for key, value in (solver_options or {}).items()},
        )
        self._solver = ready_solver(solver)
        self.setup = Setup(self._solver, self._options, gap, formulation)
        self._last: dict[str, Any] | None = None

    @property
    def solver_name(self) -> str:
        return self._solver.name

    def _arguments(self) -> dict[str, Any]:
        options = {key: getattr(self._options, key) for key in ("absolute_gap", "threads", "seed")}
        own = arguments_of(self, solver_options=self._options.native or None, **options)
        return own | {"solver": self.solver_name}

    def for_learning(self) -> BaseOracle:
        own = copy.copy(self)
        own._last = {}
        if not self._shortlist:
            return own
        long = Shortlist(own, LONG, time_limit=self._time_limit)
        return Shortlist(long, SHORT, only_to_batch=True, time_limit=self._time_limit)

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        find_formulation(problem, self._formulation)
        allowed = max(tolerance, self._options.absolute_gap)
        found = solve_in_parts(problem, history, Deadline(self._time_limit), allowed, self.solve_part)
        return replace(found, oracle=self.name, solver=self._solver.name)

    def branches(self, problem: AnyProblem, history: History[Any]) -> bool:
        """Whether the prices are first narrowed by branch and bound. Another formulation is solved as it stands."""
        return self._formulation in (None, DEFAULT) and worth_branching(problem, history)

    def solve_part(
        self, problem: AnyProblem, history: History[Any], deadline: Deadline, tolerance: float, *, always: bool = True
    ) -> Solution[Any]:
        """One model, with no further splitting. Unless `always`, the solver is spared where branching does better."""
        find_formulation(problem, self._formulation)
        attempt = Attempt(problem, history, elsewhere=-math.inf)
        if deadline.passed:
            guess = self._first_guess(problem, history, Deadline(0.01))
            return replace(scored(problem, history, guess), oracle=self.name)
        if self.branches(problem, history):
            found = self._after_branching(attempt, deadline, tolerance, always)
        else:
            found = self._decomposed(attempt, deadline, tolerance) or self._in_one_model(attempt, deadline, tolerance)
        if self._last is not None:
            self._last |= found.action
        solver = self._solver.name if attempt.solver_calls or always else None
        return replace(found, solver=solver, solver_calls=attempt.solver_calls + found.solver_calls)

    def _decomposed(self, attempt: Attempt, deadline: Deadline, tolerance: float) -> Solution[Any] | None:
        """A formulation that is asked for by name is solved as it stands."""
        learning = self._last is not None and self._shortlist
        return None if self._formulation else decomposed(attempt, deadline.share(0.8), tolerance, learning=learning)

    def _in_one_model(self, attempt: Attempt, deadline: Deadline, tolerance: float) -> Solution[Any]:
        problem, history, box = attempt.problem, attempt.history, None
        if isinstance(problem, GridProblem) and problem.laddered:
            box = narrow(problem, history, problem.box, deadline.share(0.2))
        program = self._program(attempt, box, deadline.share(0.7))
        if program is None:  # a model so slow to build would not be solved in the rest of the time
            return replace(scored(problem, history, self._first_guess(problem, history, deadline)), oracle=self.name)
        for_guessing = deadline.share(0.25)
        if box and len(box) > _MANY_AXES:  # a full climb would then take longer than a small model's solve
            for_guessing = for_guessing.within(0.1 + 1e-5 * program.model.matrix.nnz)
        attempt.offer(self._first_guess(problem, history, for_guessing))
        options = replace(self._options, absolute_gap=max(tolerance, self._gap * abs(attempt.value)))
        self._solve(attempt, program, options, deadline, start=_within(problem, attempt.action, box))
        found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
        if self._short_of_digits(found, program, options.absolute_gap):
            settled = deadline.attempt(without_solver, problem, history, _seconds_to_settle(deadline))
            found = settled or found
        return replace(found, oracle=self.name)

    def _after_branching(self, attempt: Attempt, deadline: Deadline, tolerance: float, always: bool) -> Solution[Any]:
        problem, history = attempt.problem, attempt.history
        attempt.offer(self._first_guess(problem, history, deadline.share(0.2).within(_SECONDS_TO_GUESS)))

        def allowed(value: float) -> float:
            return max(tolerance, self._options.absolute_gap, self._gap * value)

        def solve_box(inside: Attempt, box: Box) -> None:
            options = replace(self._options, absolute_gap=allowed(inside.value))
            limit = deadline if always else deadline.share(0.5)
            try:
                if program := self._program(inside, box, limit.share(0.7)):
                    self._solve(inside, program, options, limit, start=inside.action)
            except (SolverError, TooLargeError) as error:
                if always and isinstance(error, SolverError):
                    raise
                warn(f"{error} Branch and bound went on without the solver.")

        branch(attempt, deadline, allowed, solve_box, always=always)
        found = scored(problem, history, attempt.action, attempt.bound, attempt.noise)
        return replace(found, oracle=self.name if attempt.solver_calls else "branch-and-bound")

    def _program(self, attempt: Attempt, box: Box | None, deadline: Deadline) -> Program | None:
        scope = Scope(box=box, integral=needs_integers(self._solver), few_digits=True)
        build = find_formulation(attempt.problem, self._formulation)
        return deadline.attempt(build, attempt.problem, attempt.history, scope)

    def _solve(
        self, attempt: Attempt, program: Program, options: SolverOptions, deadline: Deadline, **where: Any
    ) -> None:
        try:
            solve_program(attempt, program, self._solver, options, deadline, **where)
        except SolverError as error:
            if program.fits_solvers:
                raise
            warn(f"{error} These amounts need more digits than a solver has, so the search went on without it.")

    def _short_of_digits(self, found: Solution[Any], program: Program, allowed: float) -> bool:
        """Whether it is the solver's precision, and no limit that was set, that stands in the way of a proof."""
        if found.status == "optimal" or (found.within(allowed) and (allowed > 0 or self._last is not None)):
            return False
        return not program.fits_solvers or program.is_capped or found.within(10 * found.noise)

    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        deadline, attempt = Deadline(self._time_limit), Attempt(problem, history)
        program = self._program(attempt, None, deadline)
        if program is not None and not program.fits_solvers and _table_is_quick(problem, history, deadline):
            return best_outside(problem, problem.box, problem.tabulate(problem.box, history), inside)
        if hint is not None:
            attempt.offer(hint)
        size = 0.0 if attempt.action is None else abs(attempt.value)
        allowed = max(slack, self._options.absolute_gap, self._gap * size)
        options = replace(self._options, absolute_gap=allowed)
        if program is not None:
            self._solve(attempt, program, options, deadline, start=hint, excluded=inside)
        bound = attempt.bound if attempt.bound < math.inf else problem.upper_bound(history)
        return Outside(bound, attempt.action, attempt.value, attempt.solver_calls, attempt.noise)

    def _first_guess(self, problem: AnyProblem, history: History[Any], deadline: Deadline) -> Any:
        return best_climb(problem, history, np.random.default_rng(self._options.seed), deadline, self._last)


def _seconds_to_settle(deadline: Deadline) -> float:
    return min(_SECONDS_TO_SETTLE, math.inf if deadline.remaining is None else deadline.remaining)


def _table_is_quick(problem: AnyGridProblem, history: History[Any], deadline: Deadline) -> bool:
    return table_seconds(problem, problem.box, history, len(history)) <= _seconds_to_settle(deadline)


def _within(problem: AnyProblem, action: Any, box: Box | None) -> Any:
    """The nearest action that the model holds."""
    if box is None or not isinstance(problem, GridProblem):
        return action
    return problem.decode(np.clip(problem.encode(action), *box_ends(box)).tolist())
