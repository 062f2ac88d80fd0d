"""Seeded small cases whose amounts run from 1e-4 to 1e10, with near ties at every size."""

from fractions import Fraction
from itertools import combinations

import numpy as np

import gftpl_mip as g
from gftpl_mip.markets import some_of
from tests import rules

NAMES = ["a", "b", "c"]
STYLES = {
    "mixed": ([1e-4, 1e-4, 1, 1e7, 2e9], 1e-4),
    "whole": ([1, 1e6, 1e9, 1e9, 2e9], 1),
    "billions": ([1e9], 1),
    "cents": ([100, 1e5], 0.01),
}
"""The sizes of the amounts, and the step by which they miss one another."""


class Draw:
    def __init__(self, style, seed):
        self.rng, (self._sizes, self._step) = np.random.default_rng(seed), STYLES[style]

    def amount(self):
        size = self.rng.choice(self._sizes) * self.rng.integers(1, 5)
        return round(float(max(self._step, size + self._step * self.rng.integers(-2, 3))), 4)

    def prices(self, count):
        if self.rng.random() < 0.3:
            size = self.rng.choice(self._sizes)
            return [round(float(size * at), 4) for at in range(1, count + 1)]
        return sorted({self.amount() for _ in range(count)})

    def amounts(self, names=NAMES):
        return {name: self.amount() for name in some_of(self.rng, names, 0.7)}

    def bundles(self, most=3):
        return {"+".join(some_of(self.rng, NAMES, 0.4)): self.amount() for _ in range(self.rng.integers(1, most + 1))}

    def demand(self):
        rows = [[int(self.rng.integers(1, 5)), self.amount()] for _ in range(2)]
        return {str(self.rng.choice(["values", "unit_prices"])): rows}


def _pricing(draw, supply):
    return g.Pricing(NAMES, draw.prices(4), supply=supply), lambda: [draw.bundles() for _ in range(2)]


def _policies(draw):
    problem = g.FeaturePolicies(g.Reserves(NAMES[:2], draw.prices(3)), ["f"], "or")
    return problem, lambda: [{"f": int(draw.rng.integers(2))}, draw.amounts(NAMES[:2])]


def _environment(draw):
    environment = {"type": "sets", "sets": [["a", "b"], ["c"]]}
    return g.GeneralReserves(NAMES, draw.prices(3), environment=environment), draw.amounts


def _bidding(draw):
    return g.Bidding({name: draw.amount() for name in NAMES} | draw.bundles(), draw.prices(4)), draw.amounts


MAKERS = {
    "reserves": lambda draw: (g.Reserves(NAMES, draw.prices(4)), draw.amounts),
    "two-units": lambda draw: (g.Reserves(NAMES, draw.prices(3), units=2), draw.amounts),
    "environment": _environment,
    "policies": _policies,
    "bundles": lambda draw: _pricing(draw, None),
    "limited": lambda draw: _pricing(draw, {"a": 1, "b": 1}),
    "levels": lambda draw: (g.Levels(NAMES[:2], draw.prices(3), levels=2), lambda: draw.amounts(NAMES[:2])),
    "allocation": lambda draw: (g.Allocation(NAMES, 5), lambda: {name: draw.demand() for name in NAMES}),
    "bidding": _bidding,
}


def wide_case(variant, style, seed):
    draw = Draw(style, [list(MAKERS).index(variant), seed])
    problem, one_round = MAKERS[variant](draw)
    rounds = [one_round() for _ in range(draw.rng.integers(2, 6))]
    weights = [None, draw.rng.choice([0.5, 1, 3], len(rounds)), draw.rng.uniform(0.5, 2, len(rounds))][seed % 3]
    return problem, g.History(rounds, weights)


def exact_value(problem, action, history):
    return sum(Fraction(weight) * rules.payoff(problem, action, observation) for weight, observation in history)


def exact_best(problem, history):
    return max(exact_value(problem, action, history) for action in rules.actions(problem))


def assert_true_claims(found, problem, history, best):
    """Up to the last digits of a float, and for weights with no common step up to half of 1e-4."""
    earned = exact_value(problem, found.action, history)
    largest = max(best, problem.payoff_range) if problem.kind == "bidding" else best  # its payoffs are differences
    last_digits = 4 * np.spacing(float(largest)) * len(history)
    assert abs(found.value - earned) <= last_digits
    assert found.bound >= best - last_digits
    if found.status == "optimal":
        on_steps = (history.weights % 0.5 == 0).all()
        assert earned == best if on_steps else best - earned <= max(found.negligible, 5e-5)


def continuous_case(style, seed):
    """A market of two items, and its best revenue: that lies where two lines of buyers' ties cross."""
    draw = Draw(style, seed)
    bundles = {"a": (1, 0), "b": (0, 1), "a+b": (1, 1)}
    buyers = [{bundle: draw.amount() for bundle in some_of(draw.rng, list(bundles), 0.5)} for _ in range(4)]
    lines = {(1, 0, 0), (0, 1, 0)}
    for buyer in buyers:
        options = [(0, 0, 0), *((*bundles[bundle], rules.exact(value)) for bundle, value in buyer.items())]
        lines |= {tuple(x - y for x, y in zip(*pair, strict=True)) for pair in combinations(options, 2)}
    corners = {
        (Fraction(c * e - b * f, a * e - b * d), Fraction(a * f - c * d, a * e - b * d))
        for (a, b, c), (d, e, f) in combinations(lines, 2)
        if a * e != b * d
    }

    def paid(buyer, corner):
        costs = {bundle: bundles[bundle][0] * corner[0] + bundles[bundle][1] * corner[1] for bundle in buyer}
        return max([(0, 0), *((rules.exact(buyer[bundle]) - cost, cost) for bundle, cost in costs.items())])[1]

    best = max(sum(paid(buyer, corner) for buyer in buyers) for corner in corners if min(corner) >= 0)
    return g.ContinuousPricing(["a", "b"]), g.History([buyers]), best
