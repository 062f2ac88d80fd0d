"""The ordinary learners inside a censored one, each of which is given whole auctions."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import widened_by_each, with_names
from gftpl_mip.game.oracle import OracleLike
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.problems.trees import TreePolicies

Inner: TypeAlias = GeneralizedFTPL | AdaptiveFTPL


class Maker:
    """With `experts`, even none, the learners adapt."""

    def __init__(self, oracle: OracleLike, experts: Mapping[str, Any] | None, options: dict[str, Any]) -> None:
        self._oracle, self.experts, self._options = oracle, experts, options

    def fresh(self, problem: AnyProblem, **changes: Any) -> Inner:
        return self._on(_unread(problem), changes)

    def recalled(self, problem: AnyProblem, saved: dict[str, Any], rounds: list[Any], **changes: Any) -> Inner:
        learner = self._on(widened_by_each(with_names(_unread(problem), saved["names"]), History(rounds)), changes)
        learner.recall(saved["memory"], rounds)
        return learner

    def _on(self, problem: AnyProblem, changes: dict[str, Any]) -> Inner:
        if self.experts is None:
            return GeneralizedFTPL(problem, self._oracle, **self._options | changes)
        return AdaptiveFTPL(problem, self._oracle, experts=self.experts, **self._options | changes)


def remembered(learner: Inner) -> dict[str, Any]:
    """For `Maker.recalled`. The rounds are not in it."""
    return {"names": list(learner.problem.names), "memory": learner.memory()}


def _unread(problem: AnyProblem) -> AnyProblem:
    """Each learner takes a tree's thresholds from its own rounds."""
    return problem.with_values_in(History()) if isinstance(problem, TreePolicies) else problem
