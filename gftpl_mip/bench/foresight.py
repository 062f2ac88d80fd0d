"""What knowing each round beforehand would have earned: each round's own best value, added up."""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gftpl_mip.errors import GftplError, GftplWarning
from gftpl_mip.game.booking import foreseen
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.problems.contextual import Contextual

_TRIED = 0.1  # of the time allowed, before the pace is judged


def foresight(problem: AnyProblem, history: History[Any], seconds: float) -> dict[str, float | None] | None:
    """A `value` that some actions really earn, and a proven `bound`, as far as each takes no more than so long."""
    while isinstance(problem, Contextual):
        history, problem = problem.without_contexts(history), problem.base
    oracle = make_oracle(time_limit=seconds, shortlist=False).for_learning()

    def by_solving(observation: Any) -> tuple[float, float]:
        if (known := foreseen(problem, observation)) is not None:
            return known
        found = oracle.solve(problem, History([observation]))
        return found.value, math.inf if found.bound is None else found.bound

    def by_bound(observation: Any) -> tuple[float, float]:
        return -math.inf, problem.upper_bound(History([observation]))

    totals = _added_up(by_solving, history, seconds) or _added_up(by_bound, history, seconds)
    value, bound = (one if math.isfinite(one) else None for one in totals or (math.inf, math.inf))
    return None if value is None and bound is None else {"value": value, "bound": bound}


def _added_up(best: Callable[[Any], tuple[float, float]], history: History[Any], seconds: float) -> list[float] | None:
    """None once the rounds look set to take too long. The first is not timed, since it may load a solver."""
    rows, started = [], math.inf
    with warnings.catch_warnings(), suppress(GftplError):
        warnings.simplefilter("ignore", GftplWarning)
        for done, observation in enumerate(history.observations):
            rows.append(best(observation))
            started = min(started, now := time.perf_counter())
            if now - started > seconds * max(_TRIED, done / len(history)):
                return None
        return [math.fsum(column) for column in zip(*rows, strict=True)]
    return None
