"""Several rounds as one model, joined on the decisions: the deterministic equivalent of stochastic programming."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats, Ints, offsets
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.model.decisions import Decisions, Values
from gftpl_mip.problems.model.pieces import Piece
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.processes.deadline import Deadline


def join(decisions: Decisions, gains: Floats, weights: Mapping[Piece, float]) -> Linear:
    """The columns are the decisions and then each piece's own. The rows are the rules and then each one's own."""
    rules, recourses = decisions.rules, [piece.recourse for piece in weights]
    models = [rules, *(one.linear for one in recourses)]

    def of_columns(field: str) -> Any:
        return np.concatenate([getattr(rules, field), *(getattr(one.linear, field)[one.count :] for one in recourses)])

    costs = (weight * one.linear.objective[one.count :] for (one, _), weight in weights.items())
    objective, places = np.concatenate([gains, *costs]), [np.arange(len(gains)), *columns_in_join(len(gains), weights)]
    columns = np.concatenate([place[model.matrix.indices] for place, model in zip(places, models, strict=True)])
    lengths = np.concatenate([np.diff(model.matrix.indptr) for model in models])
    cells = np.concatenate([model.matrix.data for model in models]), columns, offsets(lengths)
    return Linear(
        objective,
        sparse.csr_array(cells, shape=(len(lengths), len(objective))),
        np.concatenate([model.row_lower for model in models]),
        np.concatenate([model.row_upper for model in models]),
        *map(of_columns, ("lower", "upper", "integer")),
    )


def columns_in_join(count: int, pieces: Iterable[Piece]) -> Iterator[Ints]:
    """Where each piece's columns stand, with so many decisions."""
    for recourse, linked in pieces:
        yield np.array([*linked, *range(count, count + len(recourse.names))])
        count += len(recourse.names)


def feasible_point(decisions: Decisions, pieces: Sequence[Piece]) -> Values | None:
    """Values of the decisions for which every one of the pieces is feasible, if there are any."""
    count = len(decisions.names)
    with Deadline().enforced():  # there is no answer at all without it, so it is not abandoned
        found = optimum(join(decisions, np.zeros(count), dict.fromkeys(pieces, 0.0)))
    return decisions.nearest(found.values[:count]) if found.status != "infeasible" else None


def first_to_leave_nothing(decisions: Decisions, pieces: Sequence[Piece]) -> Piece:
    """Given that all of them together leave no feasible point."""
    lengths = range(1, len(pieces))
    return pieces[bisect_left(lengths, True, key=lambda many: feasible_point(decisions, pieces[:many]) is None)]
