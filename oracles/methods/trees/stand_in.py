"""A learner's tree: grown afresh at each turn, with only the splits that the evidence carries."""

import math
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.by_round import payoffs_by_round
from gftpl_mip.game.caution import caution
from gftpl_mip.game.grid import GridProblem, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.trees.candidates import Candidates
from gftpl_mip.oracles.methods.trees.choosing import width_for
from gftpl_mip.oracles.methods.trees.growing import Grower
from gftpl_mip.oracles.methods.trees.leaves import LeafOracle
from gftpl_mip.oracles.methods.trees.search import Fit, Search, count_leaves
from gftpl_mip.problems.trees import TreePolicies, nodes
from gftpl_mip.problems.trees.nodes import Tree
from gftpl_mip.problems.trees.rounds import Rounds
from gftpl_mip.processes.deadline import Deadline

_LEAST_ROUNDS = 20  # to try a split on, counted by their weights
_SOLVED = 3  # leaves at each turn, on average. The others take an action from the pool.
_MOST_LISTED = 200
_SECONDS_FOR_PAIRS = 0.03


class CautiousGrower(BaseOracle):
    """It proves nothing. All that it carries from turn to turn is its last tree."""

    name = "held-out splits"
    rereads = holds_back = asks_about_leaves = True

    def __init__(self, leaves: LeafOracle) -> None:
        self._leaves, self._time_limit = leaves, leaves.seconds_allowed
        self._last: Tree | None = None

    def resume_from(self, action: Any) -> None:
        self._last = action

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        assert isinstance(problem, TreePolicies)
        calls, last = self._leaves.solver_calls, completed(problem, self._last or problem.default_action())
        lists = self._leaves.given.scores_every_action and _is_narrow(problem.base)
        candidates = Candidates(problem, history, partial(self._leaves.quickly, problem.base), lists=lists)
        rng = np.random.default_rng(sum(part.stop for part in candidates.rounds.inner.parts))
        fit, values = _shape(problem, candidates, last, rng), list[float]()
        chance = _SOLVED / count_leaves(fit)

        def leaf(rows: Ints, column: int | None) -> Any:
            options = [action for _, action in nodes.leaves(last["tree"])]
            options += [] if column is None else candidates.actions[column:][:1]
            action, value = self._leaf(candidates, rows, options, afresh=rng.random() < chance)
            values.append(value)
            return action

        self._last = tree = candidates.tree(fit, problem.min_leaf or 1, leaf)
        value = math.fsum(values) - candidates.rounds.split_cost * nodes.count_splits(tree)
        return Solution(action=tree, value=value, bound=math.inf, solver_calls=self._leaves.solver_calls - calls)

    def _leaf(self, candidates: Candidates, rows: Ints, options: list[Any], *, afresh: bool) -> tuple[Any, float]:
        """Its action and that one's value."""
        rounds, base = candidates.rounds, candidates.rounds.base
        head_start = _head_start(rounds, rows[rows < rounds.real])
        if candidates.listed:
            actions, values = candidates.listed[0], candidates.listed[1][rows].sum(axis=0)
            bonus = head_start.weights @ payoffs_by_round(base, actions, head_start) if head_start else 0.0
            return actions[best := int((values + bonus).argmax())], float(values[best])
        own = rounds.history_of(rows)
        restrained = head_start + own
        action = max(options, key=lambda option: base.value(option, restrained))
        if own and (afresh or base.value(action, own) == -math.inf):
            action = self._leaves.quickly(base, restrained, action)
        return action, base.value(action, own)


def _is_narrow(base: AnyProblem) -> bool:
    """Whether a table of every action is quicker, turn after turn, than the oracle."""
    return not isinstance(base, GridProblem) or len(base.shape) == 1 or rough_size(base.box) <= _MOST_LISTED


def _shape(problem: TreePolicies, candidates: Candidates, last: Tree, rng: np.random.Generator) -> Fit:
    """A pool has the last tree's actions, and some for one feature that is drawn at each turn."""
    rounds, depth, min_leaf = candidates.rounds, problem.depth or 0, problem.min_leaf or 1
    worth = rounds.weights.sum() ** 2 / (rounds.weights**2).sum() if rounds.weights.any() else 0
    if not (depth and problem.splits and worth >= (_LEAST_ROUNDS if rounds.cautious else 1)):
        return 0
    candidates.probe([problem.features[rng.integers(len(problem.features))]], Deadline())
    candidates.add(action for _, action in nodes.leaves(last["tree"]))
    if not rounds.cautious:
        return Search(candidates.table.merged(), min_leaf, width_for(depth)).best(depth)[1]
    return Grower(candidates, min_leaf).grown(depth, _SECONDS_FOR_PAIRS)


def _head_start(rounds: Rounds, real: Ints) -> History[Any]:
    """The base problem's own caution in one leaf. It is judged on weights with Σw = Σw², as plain rounds have."""
    weights = rounds.weights[real]
    if not (rounds.cautious and weights.any() and hasattr(type(rounds.base), "caution")):
        return History()
    own, unit = rounds.history_of(real), float(weights @ weights / weights.sum())
    if (evidence := caution(rounds.base, own if unit == 1 else own.reweighted(weights / unit))) is None:
        return History()
    paying = evidence.head_start(rounds.base).rounds
    return paying.reweighted(paying.weights * unit)
