"""What HiGHS makes of an integer program: a point that has been checked, and a bound where it can be believed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.errors import InputError
from gftpl_mip.problems.model.highs import Claim, integer_program
from gftpl_mip.problems.model.refining import Answer, relaxation
from gftpl_mip.problems.model.scaling import Scaling, capped, finest_cost, heeded, in_sight
from gftpl_mip.processes.deadline import checkpoint, seconds_allotted, seconds_left

_LEAST_SECONDS, _SECONDS_FOR_ANY_POINT = 0.05, 2.0
_NODES_WITHOUT_BOUNDS = 1000  # with no presolve and an unbounded integer, a search may never end


class Suggestion(NamedTuple):
    point: Floats | None
    """As HiGHS gave it, with integers that are only nearly whole."""
    whole: Answer
    """The best point with those integers rounded."""
    bound: float
    allowance: float
    """This much of `bound` stands for HiGHS's tolerances, and is far finer than the costs."""
    out_of_time: bool


def patience() -> float:
    """The seconds that one integer program may take: a third of those allotted, to leave some for the others."""
    return max(_LEAST_SECONDS, seconds_left() if seconds_allotted() == math.inf else seconds_allotted() / 3)


def made_whole(model: Linear, values: Floats) -> Answer:
    return relaxation(model.holding(model.integer, np.clip(np.round(values), model.lower, model.upper)))


class Suggester:
    """HiGHS is shown only the model's free columns, scaled."""

    def __init__(self, model: Linear) -> None:
        self._model, self._free = model, model.lower < model.upper
        scaling = Scaling.for_integers(model)
        scaled, self._fixed = scaling.applied(model), np.where(self._free, 0.0, model.lower)
        above, below = scaled.room(self._fixed)
        self._shown = replace(scaled.columns(self._free), row_lower=-above, row_upper=below)
        self._units = scaling.units[self._free]
        self.believed = in_sight(model.columns(self._free), self._shown)

    def best(self) -> Iterator[Suggestion]:
        """With the penalties capped, and then as they are."""
        gentle, unpaid = capped(self._shown)
        yield self._best_for(gentle, unpaid)
        if (gentle != self._shown.objective).any():
            yield self._best_for(self._shown.objective, unpaid)

    def good(self) -> Answer:
        """After a short search."""
        shown = replace(self._shown, objective=capped(self._shown)[0])
        return self._checked(integer_program(shown, patience(), mip_rel_gap=1e-3, node_limit=50))[1]

    def any(self) -> Answer:
        """For when time is up. There is no answer at all without a point, so it may take a little longer."""
        checkpoint()
        seconds = min(seconds_left() + _LEAST_SECONDS, seconds_allotted() + _SECONDS_FOR_ANY_POINT)
        claim = integer_program(self._shown.aimless(), seconds)
        checkpoint()
        if claim.status == "stopped" and claim.values is None:
            raise InputError(
                "No values of the model's other variables were found to meet its constraints within the time limit. "
                "Give a longer --time-limit, or add a variable that makes up any shortfall at a cost."
            )
        return self._checked(claim)[1]

    def _best_for(self, costs: Floats, unpaid: Floats) -> Suggestion:
        claim, point, whole = self._asked(replace(self._shown, objective=costs))
        bound, allowance = math.inf, 0.0
        if self.believed and claim.status == "infeasible":
            bound = -math.inf
        elif self.believed and math.isfinite(claim.bound):
            shown, largest = self._shown, float(np.abs(costs).max())
            allowance = 1e-10 * largest + 1e-12 * abs(claim.bound)
            overlooked = 0.0 if heeded(costs) else 2e-11 * largest * float((shown.upper - shown.lower).sum())
            left_out = exact.dot([*self._model.objective, *shown.objective, *-costs], [*self._fixed, *unpaid, *unpaid])
            bound = claim.bound + left_out + allowance + overlooked
        if whole.status == "optimal" and whole.earned > bound + 2 * EPSILON * abs(whole.earned):
            bound = math.inf
        is_fine = allowance <= min(finest_cost(costs), finest_cost(self._model.objective)) / 1000
        return Suggestion(point, whole, bound, allowance * is_fine, claim.status == "stopped")

    def _asked(self, shown: Linear) -> tuple[Claim, Floats | None, Answer]:
        """Presolve has called broken points optimal and feasible models infeasible, so either gets a second opinion.

        On a small model whose bounds close the search, it only costs time.
        """
        is_closed = np.isfinite([shown.lower, shown.upper])[:, shown.integer].all()
        first = Claim("failed")
        if not is_closed or shown.matrix.nnz > 100:
            first = integer_program(shown, patience(), mip_rel_gap=0.0, presolve=True)
            point, whole = self._checked(first)
            if whole.status == "optimal" or first.status == "stopped":
                return first, point, whole
        nodes = None if is_closed else _NODES_WITHOUT_BOUNDS
        second = integer_program(shown, patience(), mip_rel_gap=0.0, presolve=False, node_limit=nodes)
        claim = first if first.status == "infeasible" and second.values is None else second
        return claim, *self._checked(claim)

    def _checked(self, claim: Claim) -> tuple[Floats | None, Answer]:
        if claim.values is None:
            return None, Answer("failed")
        point = self._fixed.copy()
        point[self._free] = claim.values * self._units
        return point, made_whole(self._model, point)
