"""All the facts of a result, which the terminal and the page both show."""

from typing import Any

from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.report import adapting, censoring, stochastic, wording


def of_solve(problem: AnyProblem, result: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        *wording.solve_facts(problem, result),
        *censoring.solving_facts(result),
        *stochastic.solving_facts(problem, result),
    ]


def of_learn(problem: AnyProblem, result: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        *wording.learn_facts(problem, result),
        *adapting.moving_facts(problem, result),
        *censoring.learning_facts(result),
    ]
