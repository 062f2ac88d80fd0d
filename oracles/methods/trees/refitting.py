"""A good tree with no proof: fit one to the table, solve its leaves afresh, add those actions, and again."""

import math
from typing import Any

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.trees.candidates import Candidates
from gftpl_mip.oracles.methods.trees.choosing import width_for
from gftpl_mip.oracles.methods.trees.leaves import LeafOracle
from gftpl_mip.oracles.methods.trees.search import Search
from gftpl_mip.problems.trees import TreePolicies, nodes
from gftpl_mip.problems.trees.nodes import Tree
from gftpl_mip.processes.deadline import Deadline

_MOST_REFITS = 5


def by_refitting(problem: TreePolicies, candidates: Candidates, deadline: Deadline) -> Tree:
    depth, min_leaf, split_cost = problem.depth or 0, problem.min_leaf or 1, candidates.rounds.split_cost
    if not candidates.actions:
        candidates.probe(problem.features if depth else (), deadline.share(0.5))

    def leaf(rows: Ints, column: int | None) -> Any:
        """A heuristic may find less than the pool has already."""
        if candidates.listed or column is None:
            return candidates.best(rows)
        options, rounds = [candidates.actions[column]], candidates.rounds.history_of(rows)
        options += [] if deadline.passed else [candidates.best(rows)]
        return max(options, key=lambda action: problem.base.value(action, rounds))

    for _ in range(_MOST_REFITS):
        table = candidates.table.merged()
        wide = deadline.attempt(Search(table, min_leaf, width_for(depth), split_cost).best, depth)
        tree = candidates.tree((wide or Search(table, min_leaf, 1, split_cost).best(depth))[1], min_leaf, leaf)
        if deadline.passed or not candidates.add(action for _, action in nodes.leaves(tree["tree"])):
            break
    return tree


def polished(problem: TreePolicies, tree: Tree, history: History[Any], oracle: LeafOracle, deadline: Deadline) -> Tree:
    """With each leaf solved in earnest, as far as time allows."""
    leaves, actions = problem.by_leaf(tree, history), []
    for done, (action, rounds) in enumerate(leaves):
        seconds = math.inf if deadline.remaining is None else deadline.remaining / (len(leaves) - done)
        found = oracle.solve(problem.base, rounds, seconds) if seconds else None
        actions.append(found.action if found and found.value > problem.base.value(action, rounds) else action)
    in_turn = iter(actions)
    return nodes.with_leaves(tree, lambda _: next(in_turn))
