"""What a state file keeps of a problem."""

from typing import Any

from gftpl_mip.game.problem import AnyProblem, ability


@ability
def settings(problem: AnyProblem) -> dict[str, Any]:
    """JSON values such that `type(problem)(**settings)` is this problem again."""
    return {}


@ability
def as_saved(problem: AnyProblem, settings: dict[str, Any]) -> AnyProblem:
    """The problem, to go on from a state that holds these settings. Raises `InputError` if it cannot."""
    return problem
