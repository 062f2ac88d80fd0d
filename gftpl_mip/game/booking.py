"""What a problem can say of one round, for a learner's accounts."""

import math
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem, ability, short_cut


@ability
def range_in(problem: AnyProblem, observation: Any) -> float:
    """The most by which two actions' payoffs can differ on this round, if `payoff_range` cannot promise it."""
    return problem.payoff_range


@short_cut
def most_paid(problem: AnyProblem, observation: Any) -> float:
    """A bound on what any action earns in this round, if one can be had about as quickly as a payoff."""
    return math.inf


@short_cut
def foreseen(problem: AnyProblem, observation: Any) -> tuple[float, float] | None:
    """What an action made for this very round earns, and a bound on what any does, if they are as quick as a payoff."""
    return None


@ability
def rules_out(problem: AnyProblem, history: History[Any]) -> bool:
    """Whether some of these rounds may be infeasible for some action."""
    return False


@ability
def cancelling(problem: AnyProblem, observation: Any) -> float:
    """The size of this round's gains, where other rounds' losses may cancel them. Rounding is relative to it."""
    return 0.0


@ability
def payoff_as_played(problem: AnyProblem, played: Any, observation: Any) -> float:
    """The payoff of an action that a user says he played. It is checked, and may lack the newest names."""
    if not problem.names:
        return problem.payoff(problem.check_action(played), observation)
    action = completed(problem, played) if isinstance(played, dict) else played
    problem.value(action, History())
    return problem.payoff(action, observation)
