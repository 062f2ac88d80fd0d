"""The answer that the cautious learner would give after a history, without its perturbation."""

from typing import Any, NamedTuple

from gftpl_mip.game.caution import Caution, caution
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.heuristics.local_search import LocalSearch


class CautiousAnswer(NamedTuple):
    action: Any
    caution: Caution


def cautious_answer(
    problem: AnyProblem, history: History[Any], time_limit: float | None = None
) -> CautiousAnswer | None:
    """None if the problem has no caution."""
    evidence = caution(problem, history)
    if evidence is None or evidence.common_price is None:
        return None
    rounds, favourite, _ = evidence.head_start(problem)
    start = Solution(action=favourite, value=problem.value(favourite, handicapped := rounds + history))
    return CautiousAnswer(LocalSearch(time_limit=time_limit).solve(problem, handicapped, start=start).action, evidence)
