"""From a solver's values, which keep the rows only nearly, to an allowed action."""

from collections.abc import Iterator

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.game.grid import box_ends
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.refining import relaxation_in_time
from gftpl_mip.problems.model.rules import Plan

_DIGITS = 14  # so that 169.99999999999997 is 170


def allowed_near(problem: ModelProblem, choice: Floats | Ints) -> Plan:
    """Rounded to the nearest, else down, else up. If none of these is allowed, the default."""
    rounded = np.array([np.round(choice), np.floor(choice + 1e-6), np.ceil(choice - 1e-6)], dtype=np.int64)
    for tried in np.clip(rounded, *box_ends(problem.box)):
        if problem.allowed(tried[None])[0]:
            return problem.decode(tried.tolist())
    return problem.default_action()


def polished(problem: ModelProblem, model: Linear, values: Floats) -> Plan:
    """The model's first columns are the decisions. Its integers are rounded, and the rest is solved again and checked.

    A capacity that falls 1e-7 short of a job would lose the whole job. If the values are far from whole, only the
    decisions are rounded.
    """
    decisions, count = problem.decisions, len(problem.names)

    def points() -> Iterator[Floats]:
        for held in (model.integer, model.integer & (np.arange(len(values)) < count)):
            found = relaxation_in_time(model.holding(held, np.round(values).clip(model.lower, model.upper)))
            if found.status == "optimal":
                yield found.values
        yield values

    for point in points():
        decided = decisions.nearest(np.array([float(f"{one:.{_DIGITS}g}") for one in point[:count].tolist()]))
        if problem.allowed(decided[None] - decisions.origin)[0]:
            return decisions.plan(decided)
    return problem.default_action()
