"""highspy: a `Highs` that holds a model, or a bare `HighsLp`."""

from itertools import pairwise, zip_longest
from typing import Any

from scipy import sparse

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain, several_objectives

CLASSES = ("Highs", "_Highs", "HighsLp")


def read(model: Any) -> Plain:
    if hasattr(model, "getLp"):
        if model.getHessianNumNz():
            raise not_linear("a quadratic objective")
        if model.getNumLinearObjectives():
            raise several_objectives()
        model = model.getLp()
    columns = []
    fields = model.col_names_, model.col_lower_, model.col_upper_, model.col_cost_, model.integrality_
    for name, lower, upper, cost, kind in zip_longest(*fields):
        if kind is not None and kind.name.startswith("kSemi"):
            raise not_linear("a semi-continuous variable", name)
        columns.append([name, lower, upper, cost, kind is not None and kind.name == "kInteger"])
    stored, shape = model.a_matrix_, (model.num_row_, model.num_col_)
    form = sparse.csc_array if stored.format_.name == "kColwise" else sparse.csr_array
    matrix = (
        form((stored.value_, stored.index_, stored.start_), shape).tocsr()
        if len(stored.value_)
        else sparse.csr_array(shape)
    )
    sides = zip_longest(model.row_names_, model.row_lower_, model.row_upper_)
    rows = [
        [*row, matrix.indices[first:last].tolist(), matrix.data[first:last].tolist()]
        for row, (first, last) in zip(sides, pairwise(matrix.indptr.tolist()), strict=True)
    ]
    return plain(model.sense_.name == "kMinimize", model.offset_, columns, rows)
