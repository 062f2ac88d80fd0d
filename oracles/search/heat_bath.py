"""Annealing on a grid: each axis in turn takes an option at random, the better ones more often."""

import itertools
from typing import Any

import numpy as np

from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.search.annealing import Annealing
from gftpl_mip.oracles.search.moves import climb
from gftpl_mip.processes.deadline import Deadline, checkpoint

_HOTTEST, _COOLING = (0.5, 2.0), 8.0  # in shares of what an axis typically loses at its second best option
_FIRST_PASSES, _MOST_PASSES, _AXES_SAMPLED = 4, 256, 50


class HeatBath(Annealing):
    """Each run warms the best action up, in turn much and little, and cools it more slowly than the last."""

    def __init__(self, attempt: Attempt, rng: np.random.Generator) -> None:
        super().__init__(_FIRST_PASSES, _MOST_PASSES)
        self._attempt, self._rng = attempt, rng

    def _cool(self, number: int, stages: int, deadline: Deadline) -> None:
        problem, history = self._attempt.problem, self._attempt.history
        if (action := deadline.attempt(self._cooled, _HOTTEST[number % 2], stages, deadline)) is not None:
            self._attempt.offer(climb(problem, history, action, deadline))

    def _cooled(self, heat: float, passes: int, deadline: Deadline) -> Any:
        """If the passes would take over half of the time left, the clock sets the pace instead."""
        problem: Any = self._attempt.problem
        choice, run = list(problem.encode(self._attempt.action)), deadline.share(0.5)
        allowed, sweeps = run.remaining, passes * len(choice)
        hottest = heat * self._typical_loss(choice)
        axes = itertools.chain.from_iterable(self._rng.permutation(len(choice)).tolist() for _ in range(passes))
        for done, axis in enumerate(axes):
            if run.passed or deadline.passed:
                break
            by_clock = 1 - (run.remaining or 0.0) / allowed if allowed else 0.0
            temperature = hottest / _COOLING ** max(done / sweeps, by_clock if by_clock > 0.1 else 0.0)
            values = problem.sweep(tuple(choice), axis, self._attempt.history)
            choice[axis] = int((values + temperature * self._rng.gumbel(size=len(values))).argmax())
        return problem.decode(choice)

    def _typical_loss(self, choice: list[int]) -> float:
        problem: Any = self._attempt.problem
        losses = []
        for axis in self._rng.permutation(len(choice))[:_AXES_SAMPLED].tolist():
            checkpoint()
            values = problem.sweep(tuple(choice), axis, self._attempt.history)
            worse = values[np.isfinite(values) & (values < values.max() - 1e-9 * abs(values.max()))]
            losses += [values.max() - worse.max()] if len(worse) else []
        return float(np.median(losses)) if losses else 0.0
