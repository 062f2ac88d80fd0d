"""Small seeded tree problems over every base problem, and their best value by the rules alone."""

import math
from functools import cache

import numpy as np

import gftpl_mip as g
from tests import rules
from tests.cases import played

COLUMNS = [[0, 1], [1, 2.5, 4], ["a", "b", "c"], [3, 7, None], ["x", None], [1, "n/k", 2]]


def tree_case(variant, seed, rounds=7, **limits):
    base, observations = played(variant, seed, rounds)
    rng = np.random.default_rng(seed)
    kinds = dict(zip("fh", (COLUMNS[at] for at in rng.choice(len(COLUMNS), 2, replace=False)), strict=True))
    contexts = [{name: own[rng.integers(len(own))] for name, own in kinds.items()} for _ in observations]
    problem = g.TreePolicies(base, list(kinds), **{"depth": 1 + seed % 2, "min_leaf": 1 + seed % 3 // 2} | limits)
    weights = rng.choice([0, 0.5, 1, 1, 2.75], len(observations)) if seed % 4 == 1 else None
    return problem, problem.paired(contexts, g.History(observations, weights))


def questions(column):
    """Every way to ask about a feature: up to a number, or any set of categories; with the missing on either side."""
    numbers = [one for one in set(column) if isinstance(one, int | float)]
    texts = [one for one in set(column) if isinstance(one, str)]
    asked = [{one for one in numbers if one <= limit} for limit in numbers] + [set(one) for one in rules.subsets(texts)]
    return asked + [one | {None} for one in asked]


def best_tree_value(problem, history):
    base, weights, rounds = problem.base, history.weights.tolist(), list(history.observations)
    table = [[float(rules.payoff(base, action, one[1])) for action in rules.actions(base)] for one in rounds]
    table = np.array(table) * np.array(weights)[:, None]
    asked = [(name, own) for name in problem.features for own in questions([one[0][name] for one in rounds])]

    @cache
    def best(rows, depth):
        values = [table[list(rows)].sum(axis=0).max()]
        for name, own in asked * (depth > 0):
            sides = [tuple(at for at in rows if (rounds[at][0][name] in own) == side) for side in (True, False)]
            if min(sum(weights[at] > 0 for at in side) for side in sides) >= problem.min_leaf:
                values.append(sum(best(side, depth - 1) for side in sides))
        return max(values)

    return best(tuple(range(len(rounds))), problem.depth)


def value_by_the_rules(problem, tree, history):
    def action(node, context):
        if "action" in node:
            return node["action"]
        value = context[node["feature"]]
        holds = value in node["in"] if "in" in node else isinstance(value, int | float) and value <= node["at_most"]
        return action(node[node["missing"] if value is None else "then" if holds else "otherwise"], context)

    return math.fsum(w * float(rules.payoff(problem.base, action(tree["tree"], x), one)) for w, (x, one) in history)
