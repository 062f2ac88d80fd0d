"""The best point of a model with integer columns, and how much better one could still be.

Mostly HiGHS's suggestion settles it. Where its bound cannot be believed, or its point does not reach that bound once
it is checked, branch and bound on checked linear programs goes on from there.
"""

import math
from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, add_up
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import EPSILON, FINEST_TYPED, common_step
from gftpl_mip.errors import SolverError
from gftpl_mip.problems.model.refining import Answer, relaxation
from gftpl_mip.problems.model.suggestions import Suggester, made_whole
from gftpl_mip.processes.deadline import seconds_allotted

_WHOLE, _HUGE_TERM = 1e-9, 1e7
_FEW_INTEGERS, _MANY_NODES, _FEW_NODES, _NODES_FOR_ANY_POINT = 30, 300, 30, 2000


def optimum(model: Linear) -> Answer:
    """A best point, whose integer columns are exactly whole. It is "stopped" if a time limit cut the search short."""
    relaxed = _required(relaxation(model))
    if relaxed.status == "unbounded":
        return relaxed if optimum(model.aimless()).status != "infeasible" else Answer("infeasible")
    if relaxed.status == "infeasible" or _is_whole(model, relaxed.values):
        return relaxed
    return _required(_Tree(model).search(relaxed))


def good_point(model: Linear) -> Floats | None:
    """The best point in a short search, or else any. None if there is none."""
    found = Suggester(model).good() if (model.lower < model.upper).any() else Answer("failed")
    found = found if found.status == "optimal" else optimum(model.aimless())
    return None if found.status == "infeasible" else found.values


class _Tree:
    """Depth first. A node is the model within narrower bounds, and comes with a bound on its value."""

    def __init__(self, model: Linear) -> None:
        self._model = model
        paid = (model.lower < model.upper) & (model.objective != 0)
        step = common_step(np.abs(model.objective[paid])) if model.integer[paid].all() else 0.0
        self._step = step if step >= FINEST_TYPED else 0.0
        """All points' values differ by whole multiples of it."""
        self._best: Floats | None = None
        self._value, self._rounding = -math.inf, 0.0
        self._bound = -math.inf
        """On the nodes that are closed."""
        self._worth_asking, self._out_of_time = True, False

    def search(self, root: Answer) -> Answer:
        integers = np.count_nonzero(self._model.integer & (self._model.lower < self._model.upper))
        enough_nodes = _MANY_NODES if integers <= _FEW_INTEGERS else _FEW_NODES
        waiting = self._branches(self._model, math.inf, root)
        for nodes in range(_NODES_FOR_ANY_POINT):
            self._out_of_time |= bool(waiting) and seconds_allotted() == 0
            if self._out_of_time and self._best is None:
                self._offer(Suggester(self._model).any())
            if not waiting or self._out_of_time or (nodes >= enough_nodes and self._best is not None):
                break
            node, bound = waiting.pop()
            if not self._closes(bound):
                waiting += self._branches(node, bound, relaxation(node))
        for _, bound in waiting:
            self._close(bound)
        if self._best is None:
            return Answer("infeasible" if self._bound == -math.inf else "failed")
        doubt = max(0.0, self._bound - self._value)
        return Answer("stopped" if self._out_of_time else "optimal", self._best, self._value, doubt)

    def _branches(self, node: Linear, bound: float, relaxed: Answer) -> list[tuple[Linear, float]]:
        """The parts of the node that are still open."""
        if relaxed.status != "optimal":
            self._close(-math.inf if relaxed.status == "infeasible" else bound)
            return []
        point, bound = relaxed.values, min(bound, relaxed.earned + relaxed.doubt)
        if _is_whole(node, point):
            self._offer(relaxed)
            self._close(bound)
            return []
        if _fractions(node, point).max() <= _WHOLE:
            self._offer(made_whole(node, point))
        if self._worth_asking and not self._closes(bound):
            bound, point = self._ask(node, bound, point)
        if self._closes(bound):
            return []
        fractions = _fractions(node, point)
        column = int((fractions if fractions.any() else _integer_terms(node, point)).argmax())
        is_it, last_below = np.arange(len(point)) == column, min(math.floor(point[column]), node.upper[column] - 1)
        below = replace(node, upper=np.where(is_it, last_below, node.upper))
        above = replace(node, lower=np.where(is_it, last_below + 1, node.lower))
        return [(one, bound) for one in ((above, below) if point[column] - last_below < 0.5 else (below, above))]

    def _ask(self, node: Linear, bound: float, point: Floats) -> tuple[float, Floats]:
        """The bound on what is left of the node, and the point to branch on.

        HiGHS takes 0.000001 for 0, and a large coefficient turns that into a gain. If it has, it is asked again on
        each side of that column. If it has failed in any other way, it would fail again.
        """
        suggester = Suggester(node)
        for found in suggester.best():
            self._offer(found.whole)
            bound, self._out_of_time = min(bound, found.bound), found.out_of_time
            if found.bound == -math.inf or found.bound - 2 * found.allowance <= self._value:
                self._close(bound)
                return -math.inf, point
            if found.out_of_time or self._closes(bound):
                return bound, point
        if found.point is not None and found.allowance and _fractions(node, found.point).max() > _WHOLE / 1000:
            return bound, found.point
        self._worth_asking = False
        return bound, point

    def _offer(self, found: Answer) -> None:
        if found.status == "optimal" and found.earned > self._value:
            self._best, self._value = found.values, found.earned
            self._rounding = 2 * EPSILON * float(np.abs(self._model.objective) @ np.abs(found.values))

    def _closes(self, bound: float) -> bool:
        """Close a node with this bound, if it can hold nothing better than the best point."""
        if closes := bound <= self._value + max(0.9 * self._step - self._rounding, self._rounding):
            self._close(bound)
        return closes

    def _close(self, bound: float) -> None:
        if bound > self._value + 0.9 * self._step - self._rounding:
            self._bound = max(self._bound, bound)


def _required(found: Answer) -> Answer:
    if found.status == "failed" or found.doubt == math.inf:
        raise SolverError(
            "HiGHS gave no answer for a round that passed the check of its rows and its bound. "
            "Bring the model's coefficients closer in size, and bound its variables."
        )
    return found


def _is_whole(model: Linear, values: Floats) -> bool:
    return not not_yet_whole(model, values).any()


def not_yet_whole(model: Linear, values: Floats) -> Bools:
    """Beside a huge term a row is checked only roughly, so such an integer counts as whole only once it is fixed."""
    return (_fractions(model, values) > 0) | (_integer_terms(model, values) > _HUGE_TERM)


def _integer_terms(model: Linear, values: Floats) -> Floats:
    """For each integer column that is not fixed, the size of its terms in the rows."""
    sizes = add_up(model.matrix.indices, np.abs(model.matrix.data), len(values)) * np.abs(values)
    return np.where(model.integer & (model.lower < model.upper), sizes, 0.0)


def _fractions(model: Linear, values: Floats) -> Floats:
    return np.where(model.integer, np.abs(values - np.round(values)), 0.0)
