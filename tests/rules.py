"""The problems' rules in exact fractions, written from the manual and sharing no code with the package."""

import re
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, product


@cache
def exact(amount):
    """The decimal that was typed; or the simple fraction, for a price such as 1/3."""
    simple = Fraction(amount).limit_denominator(60)
    return simple if float(simple) == amount else Fraction(repr(amount))


def natural(name):
    return [int(piece) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]


def subsets(items):
    return [set(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


def reserves(settings, action, auction):
    bids = [
        (exact(bid), name) for name, entry in auction.items() for bid in (entry if isinstance(entry, list) else [entry])
    ]
    cleared = sorted((pair for pair in bids if pair[0] >= exact(action[pair[1]])), reverse=True)
    units = settings["units"]
    losing = cleared[units][0] if len(cleared) > units else 0
    return sum(max(exact(action[name]), losing) for _, name in cleared[:units])


def servable(environment, bidders):
    if environment["type"] == "sets":
        return len(bidders) < 2 or any(bidders <= set(one) for one in environment["sets"])
    if environment["type"] == "partition":
        return all(len(bidders & set(part["bidders"])) <= part["units"] for part in environment["parts"])
    if environment["type"] == "bundles":
        items = [item for bidder in bidders for item in environment["bundles"][bidder]]
        return len(items) == len(set(items))
    edges = environment["edges"]
    return all(len(part) < len({end for one in part for end in edges[one]}) for part in subsets(bidders) if part)


def general_reserves(settings, action, auction):
    entries = {name: one if isinstance(one, dict) else {"bid": one, "group": name} for name, one in auction.items()}
    reserve = {name: exact(action[one["group"]]) for name, one in entries.items()}
    bids = {name: exact(one["bid"]) for name, one in entries.items() if exact(one["bid"]) >= reserve[name]}
    order = sorted(bids, key=natural)
    sets = [one for one in subsets(order) if servable(settings["environment"], one)]

    def welfare(bidders):
        return sum(bids[name] for name in bidders)

    winners = max(sets, key=lambda one: (welfare(one), [name in one for name in order]))
    return sum(
        max(reserve[name], max(welfare(one) for one in sets if name not in one) - welfare(winners - {name}))
        for name in winners
    )


def pricing(settings, action, buyers):
    stock, revenue = dict(settings["supply"]), 0
    for buyer in buyers:
        options = []
        for place, (bundle, value) in enumerate(buyer.items()):
            cost = sum(exact(action[item]) for item in bundle.split("+"))
            if exact(value) >= cost and all(stock.get(item, 1) > 0 for item in bundle.split("+")):
                options.append((exact(value) - cost, cost, -place, bundle))
        if options:
            _, cost, _, bundle = max(options)
            revenue += cost
            stock |= {item: stock[item] - 1 for item in bundle.split("+") if item in stock}
    return revenue


def levels(settings, action, auction):
    names = sorted(settings["names"], key=natural)

    def winner(bids):
        reached = [sum(threshold <= bids.get(name, 0) for threshold in action[name]) for name in names]
        return names[reached.index(max(reached))] if max(reached) else None

    if (name := winner(auction)) is None:
        return 0
    return exact(min(bid for bid in action[name] if winner({**auction, name: bid}) == name))


def allocation(settings, action, demands):
    total = 0
    for name, demand in demands.items():
        total += max((exact(value) for units, value in demand.get("values", []) if units <= action[name]), default=0)
        left = exact(action[name])
        for units, price in demand.get("unit_prices", []):
            total += exact(price) * min(left, exact(units))
            left -= min(left, exact(units))
    return total


def worth(valuation, items):
    return max((exact(value) for bundle, value in valuation.items() if set(bundle.split("+")) <= items), default=0)


def bidding(settings, action, asking):
    won = {item for item, price in asking.items() if action[item] > price}
    return worth(settings["valuation"], won) - sum(exact(asking[item]) for item in won)


def feature_policies(settings, action, observation):
    context, auction = observation
    matched = (any if settings["policy"] == "or" else all)(context[feature] for feature in action["features"])
    return payoff(settings["base"], action["matched" if matched else "otherwise"], auction)


def payoff(problem, action, observation):
    rule = globals()[problem.kind.replace("continuous-", "").replace("-", "_")]
    return rule(problem.settings(), action, observation)


def value(problem, action, history):
    rule, settings = globals()[problem.kind.replace("continuous-", "").replace("-", "_")], problem.settings()
    return float(sum(weight * rule(settings, action, observation) for weight, observation in history))


def actions(problem):
    settings, names = problem.settings(), problem.names
    if problem.kind == "feature-policies":
        return [
            {"policy": settings["policy"], "features": sorted(used), "matched": one, "otherwise": other}
            for used, one, other in product(subsets(settings["features"]), *[actions(settings["base"])] * 2)
        ]
    if problem.kind == "allocation":
        per_unit = 10 ** settings.get("decimals", 0)
        steps = round(settings["units"] * per_unit)
        counts = [one for one in product(range(steps + 1), repeat=len(names)) if sum(one) <= steps]
        return [
            {name: count / per_unit if per_unit > 1 else count for name, count in zip(names, one, strict=True)}
            for one in counts
        ]
    prices = settings["prices"]
    lists = [prices[name] if isinstance(prices, dict) else prices for name in names]
    if problem.kind == "levels":
        pick = combinations if settings["distinct"] else combinations_with_replacement
        lists = [[list(one) for one in pick(prices, settings["levels"])]] * len(names)
    found = [dict(zip(names, one, strict=True)) for one in product(*lists)]
    if problem.kind == "bidding":
        limits = [(items, worth(settings["valuation"], items)) for items in subsets(names)]
        return [
            bids for bids in found if all(sum(exact(bids[item]) for item in items) <= most for items, most in limits)
        ]
    return found


def best_value(problem, history):
    return max(value(problem, action, history) for action in actions(problem))
