"""Runs of annealing, each crossed with the best prices so far as it goes."""

import math
import threading

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.precision import common_step
from gftpl_mip.formulations.pricing.repricing import best_prices_for
from gftpl_mip.oracles.methods.pricing.unit_demand import moves
from gftpl_mip.oracles.methods.pricing.unit_demand.crossover import take_better_parts
from gftpl_mip.oracles.methods.pricing.unit_demand.market import NONE, Market
from gftpl_mip.oracles.search.annealing import Annealing
from gftpl_mip.problems.pricing.offers import Offers
from gftpl_mip.processes.deadline import Deadline

_HOT, _WARM, _COLD = 0.2, 0.06, 0.008  # temperatures, as shares of a typical payment
_FINEST = 2.0**-44  # of the highest value: the unit where values share no step
_FIRST_STAGES, _MOST_STAGES = 32, 1024
_MOVES_AN_OFFER, _MOST_MOVES_AN_ITEM = 4, 64  # in one stage
_MOST_STEPS = 200_000  # offers looked at between two looks at the clock


class PurchaseAnnealing(Annealing):
    """Some value must be positive. Several threads may share one."""

    def __init__(self, offers: Offers, seed: int) -> None:
        super().__init__(_FIRST_STAGES, _MOST_STAGES, runs_alike=2)
        market, top = Market.of(offers), float(offers.values.max())
        step, weight_unit = common_step(offers.values), float(market.weight.max()) / 2**20
        self.offers, self._unit = offers, step if step >= _FINEST * top else _FINEST * top
        self._market = market._replace(
            value=np.round(market.value / self._unit), weight=np.ceil(market.weight / weight_unit)
        )
        self._exact = self._unit == step
        self._best = np.full(len(offers.names), moves.UNSOLD)
        self._seed, self._lock = seed, threading.Lock()
        self.revenue = 0.0
        """Of the best prices, but for the rounding of values and weights."""
        self._money = self._unit * weight_unit

    def _cool(self, number: int, stages: int, deadline: Deadline) -> None:
        """Every other run only warms up the best prices."""
        rng = np.random.default_rng([self._seed, number])
        if number % 2:
            self._cool_from(self._best_now(), _WARM, stages // 2, rng, deadline)
        else:
            crowding = max(1.0, math.sqrt(len(self._market.weight) / len(self._best)) / 2)  # it deepens the valleys
            self._cool_from(np.full_like(self._best, moves.UNSOLD), _HOT * crowding, stages, rng, deadline)

    def start_from(self, prices: Floats, deadline: Deadline) -> None:
        """Take what is good in these prices, and in those near them."""
        whole = np.minimum(prices / self._unit, moves.UNSOLD).round().astype(np.float64)
        self._cool_from(whole, _COLD, 4, np.random.default_rng(self._seed), deadline)

    def prices(self) -> Floats:
        """The best so far, in money."""
        walk = self._walk_from(self._best_now())
        takes, taken = walk.now.takes[: len(self._market.weight)], np.zeros(len(self._market.value), np.bool_)
        taken[takes[takes != NONE]] = True
        prices = np.minimum(walk.now.price[: len(self._best)] * self._unit, self.offers.highest_values())
        typed = np.array([float(f"{price:.15g}") for price in prices.tolist()])
        if self._exact and self.offers.bought_at(typed)[taken].all():
            return typed
        return best_prices_for(self.offers, taken, prices)

    def _best_now(self) -> Floats:
        with self._lock:
            return self._best.copy()

    def _walk_from(self, prices: Floats) -> moves.Walk:
        walk = moves.Walk.empty(self._market)
        moves.settle.for_steps(10 * len(self._market.value))(self._market, walk, prices)
        return walk

    def _cool_from(
        self, start: Floats, hottest: float, stages: int, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        """The run's own best collects the good parts of the states that it passes, and hands them on to the best."""
        market, offers, items = self._market, len(self._market.value), len(start)
        count = min(_MOVES_AN_OFFER * offers, _MOST_MOVES_AN_ITEM * items)
        batches, walk, own_best = math.ceil(count * offers / items / _MOST_STEPS), self._walk_from(start), start.copy()
        steps_of_a_move = (offers / items) * (offers / len(market.weight))  # an item's buyers look at their offers
        anneal = moves.anneal.for_steps(math.ceil(stages * count * steps_of_a_move))
        cross = take_better_parts.for_steps(10 * stages * offers)
        for temperature in np.geomspace(hottest, _COLD, stages * batches) * market.typical_payment:
            anneal(market, walk, rng.random((math.ceil(count / batches), 4)), temperature)
            cross(market, own_best, walk.now.price[:items])
            with self._lock:
                self.revenue = cross(market, self._best, own_best) * self._money
            if deadline.passed:
                return
