"""Random small two-stage models, written in PuLP and, apart from that, solved by brute force in exact fractions."""

import itertools
import math
import random
from fractions import Fraction

import pulp

import gftpl_mip as g

KINDS = ("objective", "recourse", "mixed", "tight")
"""What varies between rounds: the objective alone, or the recourse too. `mixed` has a continuous variable that makes
every action feasible, and `tight` has rounds that rule actions out."""


def dot(factors, values):
    return sum(factor * value for factor, value in zip(factors, values, strict=True))


def holds(total, sense, side):
    return total <= side if sense == "<" else total >= side if sense == ">" else total == side


class RandomModel:
    def __init__(self, seed, kind):
        self.rng = rng = random.Random(f"{kind} {seed}")
        self.kind, self.sign = kind, rng.choice([1, -1])
        lowest = [rng.choice([0, 0, -2, -5, 3]) for _ in range(rng.randint(1, 3))]
        widths = [0, 1, 1, 2, 5] if kind == "objective" else [0, 1, 1, 2, 3]
        self.ranges = [range(low, low + rng.choice(widths) + 1) for low in lowest]
        self.names = [f"x{at}" for at in range(len(lowest))]
        self.later = [] if kind == "objective" else [range(-1, 2), range(3)]
        self.witness = [rng.choice(own) for own in self.ranges]
        self.rules = [self._row(self.witness) for _ in range(rng.randint(0, 2))]
        self.rounds = [self._round() for _ in range(3)]
        self.rounds += rng.choices(self.rounds, k=2)
        self.history = g.History(self.rounds, rng.choices([1, 1, 2, 0.5, 0], k=5) if seed % 2 else None)
        self.problem = g.ModelProblem(self.build, self.names, self._round())

    def _row(self, point):
        """One that holds at the point."""
        factors, sense = [self.rng.randint(-2, 3) for _ in point], self.rng.choice("<<>>=")
        return [factors, sense, dot(factors, point) + {"<": 1, ">": -1, "=": 0}[sense] * self.rng.randint(0, 2)]

    def _round(self):
        point = self.witness + [self.rng.choice(own) for own in self.later]
        return {
            "objective": [self.rng.choice([0, 0, 1, -1, 2, -3, 0.5, -0.25]) for _ in point],
            "constant": self.rng.choice([0, 7, -40]),
            "rows": [self._link(point) for _ in self.later],
        }

    def _link(self, point):
        factors, sense, side = self._row(point)
        if self.kind == "recourse":  # some choice of the later variables then meets it, whatever the decisions
            factors[-1], sense = -20, "<"
            side = max(dot(factors, [*one, 0, 2]) for one in itertools.product(*self.ranges)) + self.rng.randint(0, 42)
        elif not factors[-1]:
            factors[-1], side = 1, side + point[-1]
        return [factors, sense, side]

    def build(self, observation):
        model = pulp.LpProblem("random", pulp.LpMaximize if self.sign > 0 else pulp.LpMinimize)
        names, ranges = [*self.names, "y0", "y1"], self.ranges + self.later
        own = [model.add_variable(name, one[0], one[-1], "Integer") for name, one in zip(names, ranges, strict=False)]
        miss = model.add_variable("miss", 0) if self.kind == "mixed" else 0
        objective = pulp.lpSum(factor * one for factor, one in zip(observation["objective"], own, strict=True))
        model += objective + observation["constant"] - self.sign * 1.5 * miss
        for one in own[: len(self.names)]:
            model += one >= one.lowBound  # PuLP 3 would drop a variable that appears nowhere
        for rows, give in ((self.rules, 0), (observation["rows"], 2 * miss)):
            for factors, sense, side in rows:
                total = pulp.lpSum(factor * one for factor, one in zip(factors, own, strict=False))
                if sense != ">":
                    model += total - give <= side
                if sense != "<":
                    model += total + give >= side
        return model

    def actions(self):
        for point in itertools.product(*self.ranges):
            if all(holds(dot(factors, point), sense, side) for factors, sense, side in self.rules):
                yield dict(zip(self.names, point, strict=True))

    def payoff(self, action, observation):
        best = -math.inf
        for later in itertools.product(*self.later):
            point = [*(action[name] for name in self.names), *later]
            totals = [(dot(factors, point), sense, side) for factors, sense, side in observation["rows"]]
            missed = max(
                (abs(total - side) for total, sense, side in totals if not holds(total, sense, side)), default=0
            )
            if not missed or self.kind == "mixed":
                earned = self.sign * (dot(map(Fraction, observation["objective"]), point) + observation["constant"])
                best = max(best, earned - Fraction(3, 4) * missed)
        return best

    def value(self, action, history):
        paid = (
            one.pays(action) if isinstance(one, g.Bonus) else self.payoff(action, one) for one in history.observations
        )
        return float(sum(weight * one for weight, one in zip(history.weights.tolist(), paid, strict=True) if weight))

    def best(self, history):
        return max(self.value(action, history) for action in self.actions())


class RandomShop(RandomModel):
    """Products that are stocked beforehand. A rule may tie some together, and in some rounds two share a counter.

    There is also a tip that depends on no decision. In a `strict` shop, some rounds need a least sale.
    """

    def __init__(self, seed, *, strict=False):
        self.rng = rng = random.Random(f"shop {seed}")
        self.sign, self.strict = rng.choice([1, -1]), strict
        self.ranges = [range(low, low + rng.randint(2, 3)) for low in rng.choices([0, 0, -2, 3], k=3)]
        self.names, self.witness = ["x0", "x1", "x2"], [own[-1] for own in self.ranges]
        self.pack = rng.choice([1, 1, 2])  # with 1, the best sales are whole even if they need not be
        self.kind = rng.choice(["Integer", "Continuous"]) if self.pack == 1 else "Integer"
        factors = rng.sample([0, rng.choice([1, Fraction(3, 10)]), rng.choice([2, -1, Fraction(1, 10)])], 3)
        sense = rng.choice("<<>=")
        side = dot(factors, self.witness if strict else [rng.choice(own) for own in self.ranges])
        self.rules = [[factors, sense, side]] if seed % 3 == 2 else []
        self.rounds = [self._round(), self._round(), self._round(shared=seed % 2), self._round()]
        self.rounds.append(self.rounds[0])
        self.history = g.History(self.rounds, rng.choices([1, 1, 2, 0.5, 0], k=5) if seed % 4 else None)
        self.problem = g.ModelProblem(self.build, self.names, self._round())

    def _round(self, shared=False):
        rng = self.rng
        return {
            "demand": rng.choices([1, 2] if shared else [0, 1, 2], k=3),
            "least": [rng.randint(0, (len(own) - 1) // self.pack) * self.strict for own in self.ranges],
            "price": rng.choices([1, 2], k=3),
            "cost": rng.choices([0, 1, 1, 0.5], k=3),
            "counter": rng.sample(range(3), 2) if shared else [],
            "constant": rng.choice([0, 7, -40]),
            "tip": rng.randint(0, 2),
        }

    def _sales(self, day):
        """At the shared counter none is needed, so that the witness stays feasible."""
        for at, (least, demand) in enumerate(zip(day["least"], day["demand"], strict=True)):
            yield range(0 if at in day["counter"] else min(least, demand), demand + 1)

    def build(self, day):
        model = pulp.LpProblem("shop", pulp.LpMaximize if self.sign > 0 else pulp.LpMinimize)
        stock = [model.add_variable(f"x{at}", own[0], own[-1], "Integer") for at, own in enumerate(self.ranges)]
        sold = [model.add_variable(f"sold{at}", own[0], own[-1], self.kind) for at, own in enumerate(self._sales(day))]
        tip = model.add_variable("tip", 0, day["tip"])
        model += self.sign * (dot(day["price"], sold) - dot(day["cost"], stock) + tip + day["constant"])
        for one, sale, own in zip(stock, sold, self.ranges, strict=True):
            model += self.pack * sale <= one - own[0]
        if day["counter"]:
            model += pulp.lpSum(sold[at] for at in day["counter"]) <= 1
        for factors, sense, side in self.rules:
            model += holds(dot(map(float, factors), stock), sense, float(side))
        return model

    def payoff(self, action, day):
        stock = [action[name] for name in self.names]
        takings = (
            dot(day["price"], sold)
            for sold in itertools.product(*self._sales(day))
            if all(self.pack * sale <= one - own[0] for sale, one, own in zip(sold, stock, self.ranges, strict=True))
            and sum(sold[at] for at in day["counter"]) <= 1
        )
        return max(takings, default=-math.inf) - dot(day["cost"], stock) + day["tip"] + day["constant"]


def bakery(demand, *, most=9, price=3):
    """Bake before the demand is known, and sell after."""
    model = pulp.LpProblem("bakery", pulp.LpMaximize)
    baked, sold = model.add_variable("baked", 0, most, "Integer"), model.add_variable("sold", 0, demand)
    model += price * sold - baked
    model += sold <= baked
    return model


class RandomPlant(RandomModel):
    """Two continuous capacities, one of which needs a switch. Each serves its own demand, and both together a job.

    Every amount is a whole number of steps, and so are the corners among which the best capacities lie. So `actions`
    lists those. In an `open` plant nothing bounds the second capacity.
    """

    STEP = Fraction(3, 10)

    def __init__(self, seed, *, whole_jobs=True, open=False, strict=False):
        self.rng = rng = random.Random(f"plant {seed}")
        self.sign, self.whole_jobs, self.open, self.strict = rng.choice([1, -1]), whole_jobs, open, strict
        self.names, self.most, self.room = ["x0", "x1", "on"], rng.randint(2, 4), rng.randint(5, 7)
        self.rounds = [self._round() for _ in range(4)]
        self.history = g.History(self.rounds, rng.choices([1, 1, 2, 0.5], k=4))
        self.problem = g.ModelProblem(self.build, self.names, self._round() | {"least": 2 * strict})

    def _round(self):
        rng = self.rng
        return {
            "demand": rng.choices(range(5), k=2),
            "least": rng.randint(0, 2) * self.strict,
            "job": rng.randint(1, 7),
            "price": rng.choices([1, 2, 3], k=3),
            "cost": rng.choices([0.5, 1, 1, 2], k=3),
        }

    def build(self, day):
        model, step = pulp.LpProblem("plant", pulp.LpMaximize if self.sign > 0 else pulp.LpMinimize), self.STEP
        x0, x1, on = model.add_variable("x0", 0), model.add_variable("x1", 0), model.add_variable("on", 0, 1, "Integer")
        sold = [model.add_variable(f"sold{at}", 0, float(step * one)) for at, one in enumerate(day["demand"])]
        job = model.add_variable("job", 0, 1, "Integer" if self.whole_jobs else "Continuous")
        model += self.sign * (dot(day["price"], [*sold, job]) - dot(day["cost"], [x0, x1, 0.1 * on]))
        model += x0 <= float(step * self.most) * on
        model += sold[0] <= x0
        model += sold[1] <= x1
        model += float(step * day["job"]) * job <= x0 + x1
        if self.strict:
            model += model.add_variable("kept", float(step * day["least"])) <= x1
        if not self.open:
            model += x0 + x1 <= float(step * self.room)
        return model

    def actions(self):
        for first, second, on in itertools.product(range(self.most + 1), range(9), (0, 1)):
            if (on or not first) and (self.open or first + second <= self.room):
                yield {"x0": float(self.STEP * first), "x1": float(self.STEP * second), "on": on}

    def payoff(self, action, day):
        x0, x1 = (Fraction(action[name]).limit_denominator(10**6) for name in ("x0", "x1"))
        if x1 < self.STEP * day["least"]:
            return -math.inf
        done = min(1, (x0 + x1) / (self.STEP * day["job"]))
        sold = [min(one, self.STEP * wanted) for one, wanted in zip((x0, x1), day["demand"], strict=True)]
        paid = dot(day["cost"], [x0, x1, action["on"] / 10])
        return float(dot(day["price"], [*sold, math.floor(done) if self.whole_jobs else done]) - paid)
