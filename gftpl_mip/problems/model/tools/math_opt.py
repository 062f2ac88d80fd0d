"""OR-Tools' MathOpt."""

from itertools import zip_longest
from typing import Any

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain, several_objectives

CLASSES = ("Model",)
_NOT_LINEAR = {
    "quadratic_constraints": "a quadratic constraint",
    "second_order_cone_constraints": "a cone",
    "sos1_constraints": "a special ordered set",
    "sos2_constraints": "a special ordered set",
    "indicator_constraints": "an indicator constraint",
}


def read(model: Any) -> Plain:
    proto = model.export_model()
    objective, variables, constraints = proto.objective, proto.variables, proto.linear_constraints
    if proto.auxiliary_objectives:
        raise several_objectives()
    if objective.quadratic_coefficients.coefficients:
        raise not_linear("a quadratic objective")
    for field, what in _NOT_LINEAR.items():
        for one in getattr(proto, field).values():
            raise not_linear(what, one.name)
    position = {number: at for at, number in enumerate(variables.ids)}
    paid = dict(zip(objective.linear_coefficients.ids, objective.linear_coefficients.values, strict=True))
    costs = [paid.get(number, 0.0) for number in variables.ids]
    columns = zip_longest(variables.names, variables.lower_bounds, variables.upper_bounds, costs, variables.integers)
    sides = zip_longest(constraints.names, constraints.lower_bounds, constraints.upper_bounds)
    rows: dict[int, list[Any]] = {number: [*row, [], []] for number, row in zip(constraints.ids, sides, strict=True)}
    matrix = proto.linear_constraint_matrix
    for row, column, factor in zip(matrix.row_ids, matrix.column_ids, matrix.coefficients, strict=True):
        rows[row][3].append(position[column])
        rows[row][4].append(factor)
    return plain(not objective.maximize, objective.offset, columns, rows.values())
