"""What a user would do without an oracle."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, ability


@ability
def baselines(problem: AnyProblem, history: History[Any]) -> dict[str, Any]:
    """Simple actions to show a result against, by label, fitted to `history`. They may be off the list."""
    return {}


def baseline_values(problem: AnyProblem, history: History[Any]) -> dict[str, float]:
    return {label: problem.value(action, history) for label, action in baselines(problem, history).items()}
