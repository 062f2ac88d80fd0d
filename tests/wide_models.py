"""Small two-stage models with costs from 1e-4 to 1e12 and rows in odd units, solved apart in exact fractions."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import pulp

import gftpl_mip as g
from tests.models import dot

KINDS = ("none", "integer", "continuous", "mixed")
"""The recourse's variables. The continuous ones are two amounts and a shortfall with no upper bound."""


def solved(rows):
    """The one point at which all these (factors, side) hold with equality, or None."""
    rows = [[*map(Fraction, factors), Fraction(side)] for factors, side in rows]
    for at in range(len(rows)):
        pivot = next((row for row in rows[at:] if row[at]), None)
        if pivot is None:
            return None
        rows.remove(pivot)
        rows = [[one - row[at] / pivot[at] * other for one, other in zip(row, pivot, strict=True)] for row in rows]
        rows.insert(at, [one / pivot[at] for one in pivot])
    return [row[-1] for row in rows]


@cache
def corners(rows, count):
    """Of the points that keep every (factors, side) as factors · point ≤ side."""
    points = map(solved, itertools.combinations(rows, count))
    return [one for one in points if one is not None and all(dot(factors, one) <= side for factors, side in rows)]


class WideModel:
    """Its numbers are floats, and the truth is for those very floats. So the odd units are powers of 2."""

    def __init__(self, seed, kind):
        self.rng = rng = random.Random(f"{kind} {seed}")
        self.sign, self.names = rng.choice([1, -1]), ["x0", "x1"]
        self.ranges = [range(low, low + rng.choice([2, 2, 3])) for low in rng.choices([0, 0, -1, -3], k=2)]
        self.whole = [range(-1, 2), range(2)] if kind in ("integer", "mixed") else []
        self.most = [rng.choice([3, 1000, 10**6]), rng.choice([1, 5])] if kind in ("continuous", "mixed") else []
        self.sizes = rng.sample([1e-4, 1e-4, 0.01, 1, 1e3, 1e6, 1e9, 1e10, 1e12, 1e12], 3)
        odd = [1, 1, 2.0**-40, 2.0**-30, 2.0**50] if seed % 3 == 0 else [1]
        self.row_units, self.units = rng.choices(odd, k=2), rng.choices([one for one in odd if one < 1e9], k=3)
        self.rounds = [self._round() for _ in range(2)]
        self.rounds += rng.choices(self.rounds, k=2)
        self.history = g.History(self.rounds, rng.choices([1, 1, 3, 0.5], k=4) if seed % 2 else None)
        self.problem = self.fresh()

    def fresh(self):
        return g.ModelProblem(self.build, self.names, self.rounds[0])

    def _cost(self):
        rng = self.rng
        return rng.choice([0, 1, 1, -1, -1, 2, -3]) * rng.choice(self.sizes) + rng.choice([0, 0, 1, -2]) * min(
            self.sizes
        )

    def _round(self):
        rng, count = self.rng, 2 + len(self.whole) + len(self.most)
        gains, rows = [self._cost() for _ in range(count)], []
        for _ in range(2 * (count > 2)):
            factors = [rng.randint(-3, 3) for _ in range(count)]
            factors[0] *= rng.choice([1, 1, self.most[0]]) if self.most else 1
            if self.most:  # the shortfall makes every action feasible
                rows.append([[*factors, -rng.choice([1, 3])], rng.randint(-3, 6)])
            else:  # and here the last variable does, at 1
                worst = max(dot(factors, [*one, 0, 0]) for one in itertools.product(*self.ranges))
                rows.append([[*factors[:-1], -20], worst - rng.randint(0, 8)])
        penalty = [-max(self.sizes)] if self.most else []
        return {"gains": gains + penalty, "constant": rng.choice([0, 0, *gains[:2]]), "rows": rows}

    def build(self, observation):
        model = pulp.LpProblem("wide", pulp.LpMaximize if self.sign > 0 else pulp.LpMinimize)
        names = zip([*self.names, "y0", "y1"], self.ranges + self.whole, strict=False)
        own = [model.add_variable(name, one[0], one[-1], "Integer") for name, one in names]
        for one in own:
            model += one >= one.lowBound  # PuLP 3 would drop a variable that appears nowhere
        for at, (most, unit) in enumerate(zip([*self.most, None], self.units, strict=True) if self.most else ()):
            own.append(unit * model.add_variable(f"z{at}", 0, most and most / unit))
        model += self.sign * (pulp.lpDot(observation["gains"], own) + observation["constant"])
        for (factors, side), unit in zip(observation["rows"], self.row_units, strict=False):
            model += unit * pulp.lpDot(factors, own) <= unit * side
        return model

    def actions(self):
        return [dict(zip(self.names, point, strict=True)) for point in itertools.product(*self.ranges)]

    def payoff(self, action, observation):
        gains, count = [Fraction(one) for one in observation["gains"]], 3 * bool(self.most)
        limits = [(tuple(-(at == one) for one in range(count)), 0) for at in range(count)]
        limits += [(tuple(int(at == one) for one in range(count)), most) for at, most in enumerate(self.most)]
        best = -math.inf
        for later in itertools.product(*self.whole):
            fixed = [*action.values(), *later]
            rows = [
                (tuple(row[len(fixed) :]), side - dot(row[: len(fixed)], fixed)) for row, side in observation["rows"]
            ]
            best = max([best, *(dot(gains, fixed + rest) for rest in corners((*rows, *limits), count))])
        return best + Fraction(observation["constant"])

    def value(self, action, history):
        return sum(Fraction(weight) * self.payoff(action, one) for weight, one in history)
