"""A learner's leader straight from sums that its problem keeps."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.methods import Method
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution


@Method
def running_leader(problem: AnyProblem, history: History[Any], seconds: float | None) -> Solution[Any] | None:
    """The proven best, if that costs less than handing the new rounds to each part's oracle.

    It is asked in every round, so it may decline once a round has come that does not suit it.
    """
    return None
