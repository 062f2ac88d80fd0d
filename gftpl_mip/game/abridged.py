"""A few columns of a matrix that is too large to draw, for a stand-in whose guarantee does not rest on the draw."""

from typing import Any

from gftpl_mip.game.history import Observation
from gftpl_mip.game.perturbation import Action, Perturbation
from gftpl_mip.game.problem import AnyProblem, ability


class Abridged(Perturbation[Action, Observation]):
    """It need not tell all actions apart, so even its exact leader has none of the paper's guarantee."""

    unabridged_columns: int
    """The paper's N for the problem's own matrix, whose separation it shares."""


@ability
def abridged_perturbation(problem: AnyProblem) -> Abridged[Any, Any] | None:
    """None if the problem's own matrix is small enough."""
    return None
