"""A full tree of the given depth, over a table of what each action earns in each cell of like rounds.

Node 1 is the root, and node n has the children 2n, where its split holds, and 2n + 1. A node with no split sends
every cell to its first child.

    asks[n, s]       node n has split s
    plays[l, a]      leaf l has action a
    earns[c, l, a]   cell c reaches leaf l, and that has action a
"""

import math
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.errors import TooLargeError
from gftpl_mip.formulations.modelling.builder import ModelBuilder, require_room
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.game.history import History
from gftpl_mip.problems.trees import TreePolicies, nodes
from gftpl_mip.problems.trees.nodes import Node
from gftpl_mip.problems.trees.rounds import Rounds, by_cell, cells_of

_DEPTH = 2  # unless the problem sets one


@formulation(TreePolicies)
def strong(problem: TreePolicies, history: History[Any], scope: Scope) -> Program:
    problem = problem.with_values_in(history) if problem.is_open else problem
    rounds, leaves = Rounds.of(problem, history), 2 ** (_DEPTH if problem.depth is None else problem.depth)
    if rounds.listed is None:
        raise TooLargeError("The MIP for a tree lists every action, and they are too many. Give fewer prices or names.")
    actions, payoffs = rounds.listed
    cells = cells_of(passing := rounds.passing(problem.splits))
    payoffs, counts = by_cell(cells, payoffs), by_cell(cells, rounds.counts)
    passing = passing[:, np.unique(cells, return_index=True)[1]]
    require_room(payoffs.size * leaves * (3 + 2 * leaves.bit_length()) + 2 * leaves * passing.size)

    builder, allowed, shape = ModelBuilder(), np.isfinite(payoffs), (len(payoffs), leaves, len(actions))
    asks = builder.add_columns("asks", (leaves - 1) * len(passing), kind="integer").reshape(leaves - 1, len(passing))
    plays = builder.add_columns("plays", leaves * len(actions), kind="integer").reshape(leaves, -1)
    most = np.broadcast_to(allowed[:, None], shape)
    earns = builder.add_columns("earns", math.prod(shape), upper=most, kind="implied").reshape(shape)
    builder.add_objective(earns, np.where(allowed, payoffs, 0.0)[:, None])
    builder.add_objective(asks, -rounds.split_cost)
    _add_choices(builder, asks, plays, earns)
    for node in range(1, leaves):
        _add_routing(builder, node, asks[node - 1], earns, passing, counts, problem.min_leaf or 1)

    def decoded(values: Floats, node: int) -> Node:
        if node >= leaves:
            return {"action": actions[int(values[plays[node - leaves]].argmax())]}
        then, asked = decoded(values, 2 * node), values[asks[node - 1]]
        if asked.sum() < 0.5:
            return then
        return nodes.branch(problem.splits[asked.argmax()], then, decoded(values, 2 * node + 1))

    unknown = np.full(builder.column_count, np.nan)
    return Program(builder.build(), decode=lambda values: nodes.tree_of(decoded(values, 1)), start=lambda _: unknown)


def _add_choices(builder: ModelBuilder, asks: Ints, plays: Ints, earns: Ints) -> None:
    def each(columns: Ints) -> list[tuple[Ints, Ints, float]]:
        return [(np.arange(len(columns)).reshape(-1, *[1] * (columns.ndim - 1)), columns, 1.0)]

    builder.add_sparse_rows("one_split", len(asks), each(asks), upper=1)
    builder.add_sparse_rows("one_action", len(plays), each(plays), lower=1, upper=1)
    builder.add_sparse_rows("one_leaf", len(earns), each(earns), lower=1, upper=1)
    builder.add_rows("played", [(1.0, earns), (-1.0, plays)], upper=0)


def _add_routing(
    builder: ModelBuilder, node: int, asks: Ints, earns: Ints, passing: Bools, counts: Floats, min_leaf: int
) -> None:
    """A cell goes to the second child just if the node's split fails on it, and a split leaves enough on each side."""
    cells, leaves = np.arange(len(earns))[:, None, None], earns.shape[1]
    width, (splits, failing) = leaves >> node.bit_length(), np.nonzero(~passing)
    for side, (word, sign) in enumerate((("then", 1.0), ("otherwise", -1.0))):
        below, name = earns[:, (2 * node + side) * width - leaves :][:, :width], f"node_{node}_{word}"
        builder.add_sparse_rows(name, len(earns), [(cells, below, 1.0), (failing, asks[splits], sign)], upper=1 - side)
        builder.add_sparse_rows(f"{name}_size", 1, [(0, below, counts[cells]), (0, asks, -float(min_leaf))], lower=0)
