"""Continuous prices with unlimited supply: annealing on one core, while the other works on the proof."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.compiling.kernel import compiling_until
from gftpl_mip.errors import SolverError, TooLargeError, UnsupportedError, warn
from gftpl_mip.formulations.pricing.continuous import Ranges, narrowed
from gftpl_mip.game.progress import best_known, report
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.pricing.annealers import SECONDS_TO_COMPILE, annealing_for, keep_annealing, take_from
from gftpl_mip.oracles.methods.pricing.single_minded.annealing import VertexAnnealing
from gftpl_mip.oracles.methods.pricing.single_minded.tree import BuyerSearch
from gftpl_mip.oracles.methods.pricing.unit_demand.annealing import PurchaseAnnealing
from gftpl_mip.oracles.methods.pricing.unit_demand.cells import Cells, sweep_seconds
from gftpl_mip.oracles.methods.pricing.unit_demand.floors import price_floors, thinned
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt, solve_program
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.scheduling.strategy import strategy
from gftpl_mip.problems.auctions.actions import price_vector
from gftpl_mip.problems.pricing import ContinuousPricing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.alongside import alongside
from gftpl_mip.processes.deadline import Deadline

_SOFTNESS = np.geomspace(1e-2, 1e-4, 20)  # of each round of sweeps, as shares of a typical payment
_SWEEPS, _PLAIN_SWEEPS, _OVERSHOOT = 10, 2, 1.5
_LEAST_ROUNDS, _PATIENCE = 3, 6
_FEW_OPEN_OFFERS = 120  # a solver settles so few at once
_OPEN_OFFERS_A_SECOND_AT_ROOT, _OPEN_OFFERS_A_SECOND = 500, 60  # for a solver to finish its root, and to get beyond
_LONG_LIST = 16  # offers of one buyer. A sweep costs their square, so with more a solver may be done before the cells
_FOR_EVER = 1e9
_NOISE = 1e-7


@strategy.register(ContinuousPricing, inherited=False)
def anneal_and_bound(problem: ContinuousPricing, task: Task) -> Solution[Any] | None:
    annealing = annealing_for(problem, task.history, task.setup.options.seed)
    if annealing is None:
        return None
    attempt = Attempt(task.problem, task.history, elsewhere=-math.inf)
    with compiling_until(first := task.deadline.share(0.6), needs=SECONDS_TO_COMPILE):
        annealing.run(first)
    if annealing.revenue == 0:
        return None
    take_from(annealing, attempt)
    if (known := best_known(task.problem, task.history)) is not None:
        attempt.offer(known)
    _prove(attempt, task.problem.upper_bound(task.history) * (1 + 1e-12))
    if isinstance(annealing, VertexAnnealing):
        name = "branch-and-bound"
        _by_tree(task, annealing, attempt)
    else:
        name = "annealing"
        _by_cells(task, annealing, attempt)
    take_from(annealing, attempt)
    found = scored(task.problem, task.history, attempt.action, attempt.bound, attempt.noise)
    solver = task.setup.solver.name if attempt.solver_calls else None
    return replace(found, oracle="mip" if solver else name, solver=solver, solver_calls=attempt.solver_calls)


def _by_tree(task: Task, annealing: VertexAnnealing, attempt: Attempt) -> None:
    tree = BuyerSearch(annealing.offers)
    with (
        alongside(partial(keep_annealing, annealing, replace(attempt), patience=_PATIENCE), task.deadline),
        compiling_until(task.deadline),
    ):
        while not (tree.finished or _settled(task, attempt)):
            tree.grow(attempt.value + task.allowed_gap(attempt.value))
            take_from(annealing, attempt)
            take_from(tree, attempt)
            _prove(attempt, tree.bound)


def _by_cells(task: Task, annealing: PurchaseAnnealing, attempt: Attempt) -> None:
    """Narrow the prices, and hand what is left to the solver. Where narrowing is slow, the solver starts at once."""
    deadline, anneal = task.deadline, partial(keep_annealing, annealing, replace(attempt), patience=_PATIENCE)
    annealing.start_from(price_vector(annealing.offers.names, attempt.action), deadline)
    narrowing = _Narrowing(task, annealing, attempt.value)

    def solve(ranges: Ranges, until: Deadline) -> bool:
        with alongside(anneal, until.share(0.3)):
            return _solve(replace(task, deadline=until), attempt, ranges)

    ranges = narrowing.ranges()
    if _has_long_lists(ranges.offers) and _fits(ranges, _OPEN_OFFERS_A_SECOND_AT_ROOT, deadline):
        turn = deadline.within(narrowing.seconds) if 2 * narrowing.seconds < _seconds_left(deadline) else deadline
        with alongside(partial(narrowing.run, replace(attempt)), turn):
            solve(ranges, turn)
    _prove(attempt, narrowing.bound)
    if not _settled(task, attempt):
        with alongside(anneal, deadline):
            narrowing.run(attempt, deadline)
    ranges = narrowing.ranges()
    if _settled(task, attempt) or (_fits(ranges, _OPEN_OFFERS_A_SECOND, deadline) and solve(ranges, deadline)):
        return
    patience = _PATIENCE if deadline.remaining is None else math.inf
    with alongside(partial(anneal, patience=patience), deadline):
        keep_annealing(annealing, attempt, deadline, patience)


class _Narrowing:
    """Rounds of sweeps over the cells, each followed by pruning. They can be broken off and taken up again."""

    def __init__(self, task: Task, annealing: PurchaseAnnealing, value: float) -> None:
        self._task, self._annealing, self._deadline = task, annealing, task.deadline.share(0.8)
        self._offers = offers = thinned(annealing.offers, value)
        self._floors = price_floors(offers, value)
        rounds = int(min(len(_SOFTNESS), _seconds_left(task.deadline) / (3 * sweep_seconds(offers))))
        self._cells = Cells(offers, self._floors) if rounds >= _LEAST_ROUNDS else None
        self._rounds_left = _SOFTNESS[:rounds].tolist()
        self.seconds = len(_SOFTNESS) * _SWEEPS * sweep_seconds(offers)
        """Roughly, if no limit cuts the rounds short."""

    @property
    def bound(self) -> float:
        return self._cells.bound if self._cells else math.inf

    def ranges(self) -> Ranges:
        offers = self._offers
        if self._cells:
            return Ranges(offers, *self._cells.ranges, self._cells.possible.copy())
        return Ranges(offers, self._floors, offers.highest_values(), np.ones(len(offers.values), np.bool_))

    def run(self, attempt: Attempt, until: Deadline) -> None:
        with compiling_until(until):
            while self._cells and self._rounds_left:
                if until.passed or self._deadline.passed or _settled(self._task, attempt):
                    return
                self._round(self._cells, attempt, until)
                if self._cells.open_offers <= _FEW_OPEN_OFFERS:
                    self._rounds_left.clear()

    def _round(self, cells: Cells, attempt: Attempt, until: Deadline) -> None:
        this_round = self._deadline.share(0.8 / len(self._rounds_left))
        softness = self._rounds_left.pop(0) * cells.typical_payment
        for sweep in range(_SWEEPS):
            cells.sweep(softness, 1.0 if sweep < _PLAIN_SWEEPS else _OVERSHOOT, until)
            if this_round.passed or until.passed:
                break
        take_from(self._annealing, attempt)
        cells.prune(attempt.value, softness)
        self._annealing.start_from(cells.likely_prices(), until)
        take_from(self._annealing, attempt)
        _prove(attempt, cells.bound)


def _has_long_lists(offers: Offers) -> bool:
    listed = np.diff(offers.buyer_starts)
    return bool(listed @ listed > _LONG_LIST * listed.sum())


def _fits(ranges: Ranges, open_offers_a_second: float, deadline: Deadline) -> bool:
    return bool(ranges.possible.sum() - len(ranges.offers.weights) <= open_offers_a_second * _seconds_left(deadline))


def _solve(task: Task, attempt: Attempt, ranges: Ranges) -> bool:
    options = replace(task.setup.options, absolute_gap=task.allowed_gap(attempt.value))
    try:
        if program := task.deadline.attempt(narrowed, task.problem, task.history, ranges):
            solve_program(attempt, program, task.setup.solver, options, task.deadline, start=attempt.action)
    except (SolverError, TooLargeError, UnsupportedError) as error:
        warn(f"{error} Annealing went on without the solver.")
        return False
    return True


def _seconds_left(deadline: Deadline) -> float:
    return _FOR_EVER if deadline.remaining is None else deadline.remaining


def _prove(attempt: Attempt, bound: float) -> None:
    if bound < attempt.bound:
        attempt.bound, attempt.noise = max(bound, attempt.value), _NOISE * attempt.value
        report(attempt.problem, attempt.history, bound=attempt.bound)


def _settled(task: Task, attempt: Attempt) -> bool:
    allowed = task.allowed_gap(attempt.value) + attempt.harmless_noise
    return task.deadline.passed or attempt.bound <= attempt.value + allowed
