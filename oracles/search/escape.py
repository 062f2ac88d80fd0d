"""Leaving a local leader by moving many prices at once. The work is counted in moves, so no answer rests on the clock.

Say that ten items are substitutes, all at 0.4, and that some buyers would pay 1 for any of them. Raising one price
only sends those buyers to the next item. A *kick* raises all ten, to what one such buyer would pay.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.game.history import History
from gftpl_mip.oracles.search.local_leader import Climber
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.processes.deadline import Deadline

_LEAST_GAIN = 1e-3  # of the cheap bound, for a kick to count as a success
_MOST_MOVES = 40  # in one climb
_ROUNDS_FOR_A_KICK = 4  # it is aimed at the worst served of so many
_JOINT_STEPS = 3
_MOST_SUCCESSES = 50


class Escape:
    """Iterated local search on `head_starts + rounds`, with kicks that are aimed by `rounds`."""

    def __init__(
        self, problem: PricedProblem[Any], head_starts: History[Any], rounds: History[Any], deadline: Deadline
    ) -> None:
        self._problem, self._rounds, self._deadline = problem, rounds, deadline
        self._rng = np.random.default_rng(round(float(rounds.weights.sum())))
        self._climber = Climber(problem)
        self._history = head_starts + rounds
        self._least_gain = _LEAST_GAIN * problem.upper_bound(rounds)

    def better_than(self, leader: PriceVector, failures: int, hint: PriceVector | None) -> PriceVector | None:
        """An action that beats what single moves make of the leader, if one is found before so many kicks fail."""
        climber = self._climber
        climber.jump_to(leader)
        climber.follow(self._history)
        climber.climb(self._deadline, _MOST_MOVES)
        self._best = climber.mark()
        successes = self._restart(hint or self._high_prices())
        for axes, options in self._kicks() if failures else ():
            climber.kick(axes, options, self._deadline, _MOST_MOVES)
            gained = self._keep_if_better()
            successes, failures = successes + gained, failures - (not gained)
            if not failures or successes >= _MOST_SUCCESSES or self._deadline.passed:
                break
        return climber.action if successes else None

    def _restart(self, action: PriceVector) -> int:
        self._climber.jump_to(action)
        for _ in range(_JOINT_STEPS):
            self._climber.move_all()
        self._climber.climb(self._deadline, _MOST_MOVES)
        return self._keep_if_better()

    def _keep_if_better(self) -> bool:
        if gained := self._climber.value > self._best.value + self._least_gain:
            self._best = self._climber.mark()
        else:
            self._climber.go_back(self._best)
        return gained

    def _high_prices(self) -> PriceVector:
        """Each name at one and the same upper quantile of what is offered for it. The learner came up from below."""
        axes, amounts, _ = self._problem.willingness(self._rounds)
        counts = np.bincount(axes, minlength=len(self._problem.names))
        quantile = 1 - self._rng.random() ** 2 / 2
        places = np.cumsum(counts) - counts + (quantile * counts).astype(np.int64).clip(max=counts - 1)
        prices = np.zeros(len(counts))
        prices[counts > 0] = amounts[np.lexsort((amounts, axes))][places[counts > 0]]
        return self._problem.rounded_down(dict(zip(self._problem.names, prices.tolist(), strict=True)))

    def _kicks(self) -> Iterator[tuple[Ints, Ints]]:
        """The names of a round that pays far less than it could, and new options for them."""
        while True:
            drawn = self._rng.integers(len(self._rounds), size=_ROUNDS_FOR_A_KICK).tolist()
            axes, amounts, _ = self._problem.willingness(
                max((self._rounds[at : at + 1] for at in drawn), key=self._lost)
            )
            offered = np.zeros(len(self._problem.names))
            np.maximum.at(offered, axes, amounts)
            axes = self._rng.permutation(np.unique(axes))[:_MOST_MOVES]
            yield axes, self._options(axes, offered[axes])

    def _lost(self, one: History[Any]) -> float:
        ((weight, observation),) = one
        return self._problem.upper_bound(one) - weight * self._problem.payoff(self._climber.action, observation)

    def _options(self, axes: Ints, offered: Floats) -> Ints:
        """Most often all that each name is offered. Else one name gets that, and the others are shut out or let in."""
        options, kind = np.maximum(0, self._problem.cell_of(axes, offered)), self._rng.integers(4)
        if kind == 0:
            options[1:] = np.minimum(options + 1, np.array(self._problem.shape)[axes] - 1)[1:]
        elif kind == 1:
            options[1:] = self._rng.integers(options + 1)[1:]
        return options
