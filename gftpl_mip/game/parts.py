"""Instances that fall into parts, which oracles then solve one by one."""

from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, ability


@ability
def split(problem: AnyProblem, history: History[Any]) -> list[tuple[AnyProblem, History[Any]]]:
    """Independent parts whose values add up. Their actions are dicts with no key in common.

    A learner splits only its new rounds, and adds them to the parts that it has. So a part's rounds must also suit any
    part that has its names and more.
    """
    return [(problem, history)]
