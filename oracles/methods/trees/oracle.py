"""The oracle for trees. It holds an oracle of the base problem, and asks it about leaves."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle, over_leaves
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import report
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.trees import exact
from gftpl_mip.oracles.methods.trees.candidates import Candidates
from gftpl_mip.oracles.methods.trees.choosing import chosen_limits
from gftpl_mip.oracles.methods.trees.leaves import LeafOracle
from gftpl_mip.oracles.methods.trees.refitting import by_refitting, polished
from gftpl_mip.oracles.methods.trees.stand_in import CautiousGrower
from gftpl_mip.problems.grain import grain_of
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.problems.trees.nodes import Tree
from gftpl_mip.problems.trees.rounds import Rounds
from gftpl_mip.processes.deadline import Deadline

_SECONDS = 60.0  # that the work is planned for, if the base oracle has no limit
_FOR_PROOF, _FOR_PROOF_UNASKED = 0.6, 0.05  # of the time; the second where the user did not set the depth


@dataclass(frozen=True, kw_only=True, repr=False)
class TreeSolution(Solution[Tree]):
    tried: dict[str, Any] = field(default_factory=dict)
    """The class of trees that the bound covers, as JSON values."""


class TreeOracle(BaseOracle):
    asks_about_leaves = True

    def __init__(self, base: BaseOracle, *, learning: bool = False) -> None:
        self._base, self._learning, self.name, self.proves = base, learning, base.name, base.proves
        self._leaves = LeafOracle(base, learning=learning)
        self._time_limit = self._leaves.seconds_allowed
        self._stand_in = CautiousGrower(self._leaves) if learning and not base.proves_every_action else None

    def _line(self) -> str:
        return repr(self._base)

    def for_learning(self) -> BaseOracle:
        return TreeOracle(self._base, learning=True)

    def stand_in(self, problem: AnyProblem) -> BaseOracle | None:
        return self._stand_in

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        assert isinstance(problem, TreePolicies)
        if not Rounds.of(problem, history).size:
            return Solution(action=problem.default_action(), value=0.0, bound=0.0)
        calls, deadline = self._leaves.solver_calls, Deadline(self._time_limit)
        settled, candidates = self._settled(problem, history, deadline)
        tree = by_refitting(settled, candidates, deadline.share(0.3))
        report(problem, history, tree)
        share = _FOR_PROOF if problem.depth_was_given or not settled.depth else _FOR_PROOF_UNASKED
        proven = self._proven(settled, candidates, deadline.share(0.9), share * (self._time_limit or _SECONDS))
        if proven:
            tree = max(proven.tree, tree, key=lambda one: settled.value(one, history))
        elif not candidates.listed and self._leaves.has_better(settled.base):
            tree = polished(settled, tree, history, self._leaves, deadline.share(0.3))
        if settled.value(tree, history) == -math.inf:  # the base oracle finds what is feasible, or says why nothing is
            tree = polished(settled, tree, history, self._leaves, Deadline())
        found, calls = self._bounded(settled, history, tree, proven, deadline), self._leaves.solver_calls - calls
        found = replace(found, solver=self._leaves.solver, solver_calls=calls)
        chosen = [limit for limit in ("depth", "min_leaf") if getattr(problem, limit) is None]
        return TreeSolution(**vars(found), tried=settled.described() | {"chosen": chosen})

    def _settled(
        self, problem: TreePolicies, history: History[Any], deadline: Deadline
    ) -> tuple[TreePolicies, Candidates]:
        """The class with all that was left open filled in, and the actions for its leaves."""
        problem = problem.with_values_in(history) if problem.is_open else problem
        made = partial(Candidates, history=history, solve=partial(self._leaves.quickly, problem.base))
        listing = partial(made, problem, lists=self._base.scores_every_action)
        first = deadline.share(0.5).attempt(listing) or made(problem, lists=False)
        if problem.depth is not None and problem.min_leaf is not None:
            return problem, first
        first.probe(problem.features, deadline.share(0.2))
        problem = problem.restricted(*chosen_limits(problem, first, deadline.share(0.4)))
        candidates = made(problem, lists=bool(first.listed))
        candidates.add(first.actions)
        return problem, candidates

    def _proven(
        self, problem: TreePolicies, candidates: Candidates, deadline: Deadline, seconds: float
    ) -> exact.Proven | None:
        """It is tried if it should take no more than so long, and given up after twice that."""
        limit = deadline.within(2 * seconds) if self._time_limit else deadline
        if candidates.listed:
            return limit.attempt(exact.by_table, problem, candidates, seconds)
        return limit.attempt(exact.by_leaves, problem, candidates, partial(self._leaves.solve, problem.base), limit)

    def _bounded(
        self, problem: TreePolicies, history: History[Any], tree: Tree, proven: exact.Proven | None, deadline: Deadline
    ) -> Solution[Any]:
        """A learner carries its bound to later rounds, where small leaves may have grown. So it must allow them."""
        value, rounds = problem.value(tree, history), Rounds.of(problem, history)
        if proven is None or proven.bound == math.inf or (self._learning and problem.min_leaf != 1):
            cheap = deadline.attempt(problem.upper_bound, history)
            return Solution(
                action=tree, value=value, bound=None if cheap is None or cheap == math.inf else max(value, cheap)
            )
        grain, bound = grain_of(problem.base, rounds.history_of(np.arange(rounds.size))), max(value, proven.bound)
        if not rounds.split_cost and grain.closes(value, bound):  # a tree's value lies on the base problem's steps
            return Solution(action=tree, value=value, bound=value)
        noise = min(proven.noise, bound - value)
        return Solution(action=tree, value=value, bound=bound, noise=noise, negligible=min(noise, grain.negligible))


@over_leaves.register(TreePolicies)
def _tree_oracle(problem: TreePolicies, oracle: BaseOracle) -> BaseOracle:
    return TreeOracle(oracle)
