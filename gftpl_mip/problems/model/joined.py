"""Several rounds as one model, joined on the decisions: the deterministic equivalent of stochastic programming."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.model.decisions import Decisions
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.processes.deadline import Deadline


def join(decisions: Decisions, gains: Floats, weights: Mapping[Recourse, float]) -> Linear:
    """The columns are the decisions and then each recourse's own. The rows are the rules and then each one's own."""
    count, width = len(gains), 0
    parts = [decisions.rules, *(recourse.linear for recourse in weights)]
    total = count + sum(len(recourse.names) for recourse in weights)
    blocks = []
    for part in parts:
        own = part.matrix
        columns = np.where(own.indices < count, own.indices, own.indices + width)
        blocks.append(sparse.csr_array((own.data, columns, own.indptr), shape=(own.shape[0], total)))
        width += own.shape[1] - count

    def of_columns(field: str) -> Any:
        return np.concatenate([getattr(parts[0], field), *(getattr(part, field)[count:] for part in parts[1:])])

    return Linear(
        np.concatenate([gains, *(weight * one.linear.objective[count:] for one, weight in weights.items())]),
        sparse.vstack(blocks, format="csr"),
        np.concatenate([part.row_lower for part in parts]),
        np.concatenate([part.row_upper for part in parts]),
        *map(of_columns, ("lower", "upper", "integer")),
    )


def feasible_point(decisions: Decisions, recourses: Sequence[Recourse]) -> Ints | None:
    """Values of the decisions for which every one of the recourses is feasible, if there are any."""
    count = len(decisions.names)
    with Deadline().enforced():  # there is no answer at all without it, so it is not abandoned
        found = optimum(join(decisions, np.zeros(count), dict.fromkeys(recourses, 0.0)))
    return found.values[:count].astype(np.int64) if found.status != "infeasible" else None


def first_to_leave_nothing(decisions: Decisions, recourses: Sequence[Recourse]) -> Recourse:
    """Given that all of them together leave no feasible point."""
    lengths = range(1, len(recourses))
    return recourses[bisect_left(lengths, True, key=lambda many: feasible_point(decisions, recourses[:many]) is None)]
