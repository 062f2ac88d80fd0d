"""Seeded small cases of every variant of every problem: full of ties, zeros, weights and absent names."""

from functools import cache

import numpy as np

import gftpl_mip as g
from gftpl_mip.markets import market_type, numbered, some_of, tiny_amount, tiny_prices
from tests import rules


def _auctions(rng, names, rounds):
    return [{name: tiny_amount(rng) for name in some_of(rng, names, 0.8)} for _ in range(rounds)]


def _reserves(rng, rounds, units=1, size=3):
    names = numbered("b", size, "")
    return g.Reserves(names, tiny_prices(rng), units=units), _auctions(rng, names, rounds)


def _groups(rng, rounds):
    names = numbered("g", int(rng.integers(1, 4)), "")
    auctions = [
        {name: [tiny_amount(rng) for _ in range(rng.integers(1, 5))] for name in some_of(rng, names, 0.8)}
        for _ in range(rounds)
    ]
    return g.Reserves(names, {name: tiny_prices(rng) for name in names}, units=int(rng.choice([1, 1, 2, 3]))), auctions


def _crowd(rng, rounds):
    """Enough bidders for the rows that are held back."""
    names = numbered("b", 7, "")
    auctions = [{name: round(rng.uniform(0.1, 0.6), 2) for name in some_of(rng, names, 0.9)} for _ in range(rounds)]
    return g.Reserves(names, [0.3, 0.5]), auctions


def _general_reserves(rng, rounds):
    names = numbered("b", 4, "")
    spec = [
        {"type": "sets", "sets": [some_of(rng, names, 0.5) for _ in range(2)] + [[name] for name in names]},
        {
            "type": "partition",
            "parts": [{"bidders": names[:3], "units": int(rng.integers(1, 3))}, {"bidders": names[3:], "units": 1}],
        },
        {"type": "graphic", "edges": {name: rng.choice(list("uvwx"), 2, replace=False).tolist() for name in names}},
        {"type": "bundles", "bundles": {name: some_of(rng, list("xyz"), 0.4) for name in names}},
    ][rng.integers(4)]
    auctions, groups = _auctions(rng, names, rounds), names
    if rng.random() < 0.3:
        groups = ["low", "high"]
        auctions = [
            {name: {"bid": bid, "group": str(rng.choice(groups))} for name, bid in one.items()} for one in auctions
        ]
    return g.GeneralReserves(groups, tiny_prices(rng)[:3], environment=spec), auctions


def _policies(rng, rounds):
    base, auctions = _reserves(rng, rounds + 2, units=int(rng.choice([1, 1, 2])), size=2)
    base = g.Reserves(base.names, base.settings()["prices"][:3], units=base.units)
    contexts = [{"f": int(rng.integers(2)), "h": int(rng.integers(2))} for _ in auctions]
    return g.FeaturePolicies(base, ["f", "h"], str(rng.choice(["or", "and"]))), [
        list(pair) for pair in zip(contexts, auctions, strict=True)
    ]


def _pricing(rng, rounds, bundle=0.0, most=3, limited=False):
    items = numbered("i", 3, "")

    def buyer():
        return {"+".join(some_of(rng, items, bundle)): tiny_amount(rng) for _ in range(rng.integers(1, most + 1))}

    supply = {item: int(rng.choice([0, 1, 1, 1, 2])) for item in some_of(rng, items, 0.7)} if limited else None
    problem = g.Pricing(items, tiny_prices(rng), supply=supply, items_per_round=12)
    return problem, [[buyer() for _ in range(rng.integers(1, 5))] for _ in range(rounds)]


def _levels(rng, rounds, distinct):
    size = int(rng.integers(1, 4))
    names, prices = ["b2", "b10", "b1"][:size], tiny_prices(rng)[: 5 - size]
    count = min(int(rng.integers(1, 4 if size < 3 else 3)), len(prices) + 1)
    return g.Levels(names, prices, levels=count, distinct=distinct), _auctions(rng, names, rounds)


def _from_market(problem):
    return lambda rng, rounds: market_type(problem).tiny(rng, int(rng.choice([1, 2, 3, 3])), rounds)


def _tenths(rng, rounds):
    """An allocation with every quantity a tenth as large."""
    whole, observations = _from_market("allocation")(rng, rounds)

    def in_tenths(demand):
        return {form: [[quantity / 10, worth] for quantity, worth in rows] for form, rows in demand.items()}

    problem = g.Allocation(**whole.settings() | {"units": whole.units / 10, "decimals": 1})
    return problem, [{name: in_tenths(demand) for name, demand in one.items()} for one in observations]


_MAKERS = {
    "reserves": _reserves,
    "two-units": lambda rng, rounds: _reserves(rng, rounds, 2, 4),
    "three-units": lambda rng, rounds: _reserves(rng, rounds, 3, 4),
    "groups": _groups,
    "crowd": _crowd,
    "general-reserves": _general_reserves,
    "policies": _policies,
    "unit-demand": _pricing,
    "single-minded": lambda rng, rounds: _pricing(rng, rounds, 0.5, 1),
    "bundles": lambda rng, rounds: _pricing(rng, rounds, 0.4),
    "limited": lambda rng, rounds: _pricing(rng, rounds, 0.25, limited=True),
    "levels": lambda rng, rounds: _levels(rng, rounds, False),
    "distinct": lambda rng, rounds: _levels(rng, rounds, True),
    "allocation": _from_market("allocation"),
    "bidding": _from_market("bidding"),
    "tenths": _tenths,
}
VARIANTS = list(_MAKERS)


def played(variant, seed, rounds):
    return _MAKERS[variant](np.random.default_rng([VARIANTS.index(variant), seed]), rounds)


@cache
def case(variant, seed):
    """A problem and a weighted history."""
    problem, observations = played(variant, seed, 1 + (seed * 5 + 3) % 7)
    weights = np.random.default_rng(seed).choice([0, 0.5, 1, 1, 1, 2.75], len(observations)) if seed % 2 else None
    return problem, g.History(observations, weights)


@cache
def optimum(variant, seed):
    return rules.best_value(*case(variant, seed))


def with_amounts(thing, change):
    """A problem, rounds or an action, with `change` applied to every amount of money."""
    if isinstance(thing, g.Problem):
        return type(thing)(**with_amounts(thing.settings(), change))
    if isinstance(thing, dict):
        return {key: with_amounts(one, change) for key, one in thing.items()}
    if isinstance(thing, list):
        return [with_amounts(one, change) for one in thing]
    return change(thing) if isinstance(thing, float) else thing


def noisy(thing, rng):
    return with_amounts(thing, lambda amount: amount * (1 + int(rng.integers(-2, 3)) * 2.0**-52))
