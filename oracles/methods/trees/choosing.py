"""Choosing the features, the depth and the least leaf by how trees do on rounds that they were not fitted on."""

from typing import NamedTuple

import numpy as np

from gftpl_mip.oracles.methods.trees.candidates import FOLDS, Candidates
from gftpl_mip.oracles.methods.trees.growing import Grower
from gftpl_mip.oracles.methods.trees.search import Search, Table, earned, finite
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.problems.trees.rules import DEFAULT_DEPTH
from gftpl_mip.processes.deadline import Deadline

_LEAST_ROUNDS = 20  # with fewer, none can be spared
_LEAST_LEAVES = (0.16, 0.08, 0.04, 0.02)  # as shares of the rounds
_NODES = 32  # that a search may look into on its last level
_SECONDS_FOR_PAIRS = 3.0


class Limits(NamedTuple):
    depth: int
    min_leaf: int
    features: list[str]


def width_for(depth: int) -> int:
    return max(1, int(_NODES ** (1 / max(1, depth - 1)) / 2))


def chosen_limits(problem: TreePolicies, candidates: Candidates, deadline: Deadline) -> Limits:
    """Those that the problem leaves open. Where it sets the depth, every feature is kept. The simplest wins a tie."""
    rounds, features = int(candidates.rounds.counts.sum()), problem.features
    if rounds < _LEAST_ROUNDS or problem.depth == 0:
        return Limits(problem.depth or 0, problem.min_leaf or 1, features)
    if problem.depth is None:
        grower = Grower(candidates, problem.min_leaf or 1)
        deadline.attempt(grower.grown, DEFAULT_DEPTH, _SECONDS_FOR_PAIRS)
        features = [one for one in features if one in grower.known]
    depths = [problem.depth] if problem.depth else range(DEFAULT_DEPTH * bool(features) + 1)
    least_leaves = [problem.min_leaf] if problem.min_leaf else _least_leaves(rounds)
    table = candidates.table._replace(passing=candidates.table.passing[np.isin(candidates.features, features)])
    folds = [
        (table.rows(candidates.folds != fold).merged(), table.rows(candidates.folds == fold)) for fold in range(FOLDS)
    ]
    scores: dict[tuple[int, int], float] = {}
    with deadline.enforced():
        for depth in depths:
            scores |= {(depth, least): _held_out(folds, depth, least / rounds) for least in least_leaves}
            if max(scores, key=scores.__getitem__)[0] < depth - 1:
                break
    tie = 1e-9 * float(np.abs(finite(table.payoffs)).max(axis=1).sum())
    good = (limits for limits, score in scores.items() if score >= max(scores.values()) - tie)
    depth, min_leaf = next(good, (depths[0], least_leaves[0]))
    return Limits(depth, min_leaf, features if depth else [])


def _least_leaves(rounds: int) -> list[int]:
    """Falling. A long log can also tell much from a small share of its rounds."""
    return sorted(
        {*(max(1, round(share * rounds)) for share in _LEAST_LEAVES), min(rounds // 50 + 1, 50)}, reverse=True
    )


def _held_out(folds: list[tuple[Table, Table]], depth: int, share: float) -> float:
    fits = ((Search(own, share * own.counts.sum(), width_for(depth)).best(depth)[1], held) for own, held in folds)
    return float(sum(earned(fit, held).sum() for fit, held in fits))
