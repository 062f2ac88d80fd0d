"""The mixed-integer oracle. For each independent part, `mixed_integer` builds a model, solves it and scores again."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gftpl_mip.arithmetic.money import amount, whole_number
from gftpl_mip.errors import InputError
from gftpl_mip.formulations.modelling.program import find_formulation
from gftpl_mip.game.grid import AnyGridProblem, Box
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.shortlist import LONG, SHORT, Outside, Shortlist
from gftpl_mip.oracles.mixed_integer.outside import solve_outside
from gftpl_mip.oracles.mixed_integer.part import solve_part
from gftpl_mip.oracles.mixed_integer.task import Setup, Task
from gftpl_mip.oracles.scheduling.parts import solve_in_parts
from gftpl_mip.oracles.solvers import DEFAULT_SOLVER, Solver, SolverOptions, ready_solver
from gftpl_mip.printing.cards import arguments_of, call
from gftpl_mip.processes.deadline import Deadline, checked_time_limit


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
    proves = True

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
        self.setup = Setup(self._solver, self._options, gap, formulation, shortlist)
        self._last: dict[str, Any] | None = None

    @property
    def solver_name(self) -> str:
        return self._solver.name

    def _line(self) -> str:
        return call(type(self).__name__, self._arguments())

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
        found = solve_in_parts(self._task(problem, history, allowed), solve_part)
        return replace(found, oracle=self.name, solver=self._solver.name)

    def outside(self, problem: AnyGridProblem, history: History[Any], inside: Box, hint: Any, slack: float) -> Outside:
        return solve_outside(problem, self._task(problem, history, slack), inside, hint)

    def _task(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Task:
        deadline = Deadline(self._time_limit)
        return Task(problem, history, deadline, tolerance, self.setup, solver_required=True, earlier=self._last)
