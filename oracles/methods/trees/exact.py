"""The best tree with a proof: over a table of every action, or of the best action for every leaf that there can be."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.game.history import History
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.trees.candidates import Candidates
from gftpl_mip.oracles.methods.trees.search import EVERY_SPLIT, Search, Table, finite, needed_columns, parted
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.problems.trees.nodes import Tree
from gftpl_mip.problems.trees.rounds import by_cell, cells_of
from gftpl_mip.processes.deadline import Deadline, checkpoint

_MOST_LEAVES = 200


class Proven(NamedTuple):
    tree: Tree
    bound: float
    noise: float
    """So much of the bound is only an allowance for rounding."""


def by_table(problem: TreePolicies, candidates: Candidates, seconds: float) -> Proven | None:
    assert candidates.listed and problem.depth is not None
    table = Table(candidates.passing, candidates.listed[1], candidates.counts).merged()
    columns, lost = _enough_columns(finite(table.payoffs))
    table = table._replace(payoffs=table.payoffs[:, columns])
    if (found := _searched(problem, candidates, table, lambda rows, column: candidates.best(rows), seconds)) is None:
        return None
    allowance = lost + problem.rounding_in(candidates.rounds)
    return Proven(found.tree, found.bound + allowance, found.noise + allowance)


def _enough_columns(payoffs: Floats) -> tuple[Ints, float]:
    """Those at kinks, and the most that any tree loses without the others: how far those lie above the chords."""
    columns, places = needed_columns(payoffs, 64 * EPSILON * np.abs(payoffs).max(axis=1)), np.arange(payoffs.shape[1])
    if len(columns) == len(places):
        return columns, 0.0
    above = [
        (row - np.interp(places, columns, row[columns])).max() + 4 * EPSILON * np.abs(row).max() for row in payoffs
    ]
    return columns, float(sum(above))


def by_leaves(
    problem: TreePolicies,
    candidates: Candidates,
    solve: Callable[[History[Any], float], Solution[Any]],
    deadline: Deadline,
) -> Proven | None:
    """`solve` is told its seconds. What it leaves unproven in the worst leaves is added to the bound."""
    assert problem.depth is not None
    rounds, cells = candidates.rounds, cells_of(candidates.passing)
    first = np.unique(cells, return_index=True)[1]
    leaves = _every_leaf(
        candidates.passing[:, first], by_cell(cells, candidates.counts), problem.depth, problem.min_leaf or 1
    )
    if leaves is None:
        return None
    answers: list[Solution[Any]] = []
    for left, leaf in zip(range(len(leaves), 0, -1), leaves, strict=True):
        checkpoint()
        seconds = math.inf if deadline.remaining is None else deadline.remaining / left
        answers.append(solve(rounds.history_of(np.flatnonzero(leaf[cells])), seconds))
    actions = list({repr(one.action): one.action for one in answers}.values())
    table = Table(candidates.passing, rounds.payoffs(actions, np.arange(rounds.size)), candidates.counts).merged()
    found = _searched(problem, candidates, table, lambda rows, column: actions[column or 0], math.inf)
    assert found
    gaps = sorted(math.inf if one.bound is None else one.bound - one.value for one in answers)[-(2**problem.depth) :]
    noise = sorted(one.noise for one in answers)[-(2**problem.depth) :]
    return Proven(found.tree, found.bound + sum(gaps), found.noise + sum(noise))


def _every_leaf(passing: Bools, counts: Floats, depth: int, min_leaf: int) -> list[Bools] | None:
    """As sets of cells. None if there are too many."""
    level = [np.ones(len(counts), dtype=bool)]
    found = {level[0].tobytes(): level[0]}
    for _ in range(depth):
        below = {
            side.tobytes(): side
            for node in level
            for split in parted(passing[:, node], counts[node], min_leaf)
            for side in (node & passing[split], node & ~passing[split])
        }
        level = [side for key, side in below.items() if key not in found]
        if len(found := found | below) > _MOST_LEAVES:
            return None
    return list(found.values())


def _searched(
    problem: TreePolicies, candidates: Candidates, table: Table, leaf: Callable[[Ints, int | None], Any], seconds: float
) -> Proven | None:
    """Each level may have passed over a gain of up to a tie on each side, and its sums are rounded."""
    depth, min_leaf = problem.depth or 0, problem.min_leaf or 1
    search = Search(table, min_leaf, EVERY_SPLIT, candidates.rounds.split_cost)
    if (found := search.best_within(depth, seconds)) is None:
        return None
    value, fit = found
    allowance = 2 ** (depth + 1) * search.tie
    return Proven(candidates.tree(fit, min_leaf, leaf), value + allowance, 2 * allowance)
