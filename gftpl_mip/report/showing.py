"""What a problem can offer to show an action by."""

from collections.abc import Iterator
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, ability
from gftpl_mip.game.solution import Solution
from gftpl_mip.problems.trees import TreePolicies


@ability
def value_as_played(problem: AnyProblem, action: Any, history: History[Any]) -> float:
    """`value` for an action that the user has chosen. Raises `InputError` if some round rules it out."""
    return problem.value(action, history)


@ability
def columns_of(problem: AnyProblem, action: Any) -> dict[str, dict[str, Any]]:
    """An action for a table: under each heading, an entry for every name."""
    return {problem.headings[1]: action}


def tree_figures(problem: AnyProblem, found: Solution[Any], history: History[Any]) -> dict[str, Any] | None:
    """For a tree: the rounds in each leaf, and the class that was searched, unless the solve was cut short."""
    if not isinstance(problem, TreePolicies):
        return None
    return {
        "rounds": [len(rounds) for _, rounds in problem.by_leaf(found.action, history)],
        **getattr(found, "tried", {}),
    }


@ability
def numbers_in(problem: AnyProblem, action: Any) -> Iterator[tuple[str, float]]:
    """Every number in an action, with a label. For a grid problem they come in the order of its last axes."""
    yield from action.items()
