"""What a problem can do if its actions are policies. By default it has no contexts."""

from typing import Any

from gftpl_mip.game.problem import AnyProblem, Problem, ability


def has_contexts(problem: AnyProblem) -> bool:
    return type(problem).respond is not Problem.respond


@ability
def context_of(problem: AnyProblem, observation: Any) -> Any:
    """The part of a round that is known before the action is chosen."""
    return None


@ability
def as_policy(problem: AnyProblem, action: Any) -> Any:
    """A user's action, which may be a bare response, as a policy that gives it in every context."""
    return action
