"""Climbing from the best quick guess, and again from shaken copies of the best."""

from typing import Any

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import best_known, report
from gftpl_mip.oracles.search.moves import climb, shake, starts
from gftpl_mip.processes.deadline import Deadline

_MOST_RESTARTS, _WORK, _LONG = 20, 300_000, 50_000
_ALWAYS_SCORED = 3


def best_climb(
    problem: AnyProblem,
    history: History[Any],
    rng: np.random.Generator,
    deadline: Deadline,
    last: dict[str, Any] | None = None,
) -> Any:
    """`last` holds earlier answers in the same run. If they fit, one climb from them replaces the restarts."""
    guesses, warm = starts(problem, history, deadline.share(0.5)), _fitted(problem, last)
    if len(history) > _LONG and not warm and not deadline.passed:  # most of the way can be climbed on a sample
        step = len(history) // 10
        sample = sum((history[first : first + step // 10] for first in range(0, len(history), step)), History[Any]())
        guesses = [best_climb(problem, sample, rng, deadline.share(0.3))]
    size = (len(history) + 300) * len(problem.names)
    restarts = min(_MOST_RESTARTS, _WORK // max(size, 1), 4 * len(problem.names)) if not warm else 0
    if (known := best_known(problem, history)) is not None:
        guesses = [*guesses, known]
    best = climb(problem, history, _best_guess(problem, history, guesses + warm, deadline), deadline)
    best_value = problem.value(best, history) if restarts else 0.0
    report(problem, history, best)
    for _ in range(restarts):
        if deadline.passed:
            break
        action = climb(problem, history, shake(problem, best, rng), deadline)
        if (value := problem.value(action, history)) > best_value:
            best, best_value = action, value
            report(problem, history, best, value)
    return best


def _best_guess(problem: AnyProblem, history: History[Any], guesses: list[Any], deadline: Deadline) -> Any:
    """The last ones are the most promising, so they are scored even when time is up."""
    if len(guesses) == 1:
        return guesses[0]
    values = np.full(len(guesses), -np.inf)
    for done, at in enumerate(reversed(range(len(guesses)))):
        if done >= _ALWAYS_SCORED and deadline.passed:
            break
        values[at] = problem.value(guesses[at], history)
    return guesses[int(values.argmax())]


def _fitted(problem: AnyProblem, last: dict[str, Any] | None) -> list[Any]:
    if not last:
        return []
    try:
        return [
            problem.check_action(
                completed(problem, {key: last[key] for key in problem.default_action() if key in last})
            )
        ]
    except InputError:  # parts solved at different times need not fit together
        return []
