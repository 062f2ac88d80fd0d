"""What the open auctions of a log suggest, beside an answer that rests only on what the log proves."""

from typing import Any

import numpy as np

from gftpl_mip.censoring.floors import veils_of
from gftpl_mip.censoring.gain import LEAST_ROUNDS, Gain
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem


def hidden_figures(oracle: BaseOracle, problem: AnyProblem, log: History[Any], answer: Any) -> dict[str, Any] | None:
    """None if nothing was hidden. The gain over `answer` is scored on each half of a fit to the other half."""
    veils = veils_of(problem, floors) if (floors := log.floors(problem)) else np.zeros(0)
    if not veils.any():
        return None
    rounds = [one for one, veil in zip(log.observations, veils.tolist(), strict=True) if not veil]
    figures = {"open_rounds": len(rounds), "highest_floor": float(np.max(veils)), "estimate": None}
    if len(rounds) < LEAST_ROUNDS:
        return figures
    gain, halves = Gain(), (rounds[::2], rounds[1::2])
    for fitted, scored in (halves, halves[::-1]):
        action = oracle.solve(problem, History(fitted)).action
        for observation in scored:
            gain.enter(problem.payoff(action, observation), problem.payoff(answer, observation))
    return figures | {"estimate": {"action": oracle.solve(problem, History(rounds)).action, **(gain.estimate() or {})}}
