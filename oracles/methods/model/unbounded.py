"""Telling that a model's value can grow for ever, which a solver may take for infeasibility."""

from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.joined import join
from gftpl_mip.problems.model.refining import best_ray


def require_bounded(problem: ModelProblem, history: History[Any]) -> None:
    """The error names the decisions that move in a direction in which the joined rounds gain without end."""
    if problem.decisions.are_bounded or not problem.relaxed(history).is_endless:
        return
    problem.feasible_action(history)
    totals = problem.totals(history)
    ray = best_ray(join(problem.decisions, totals.gains, totals.pieces))
    if names := [name for name, step in zip(problem.names, ray.values, strict=False) if step and ray.earned > 0]:
        raise InputError(
            f"The model is unbounded: {listing(names)} can go on for ever, and gain on these rounds. "
            "Add the missing bound or constraint."
        )
