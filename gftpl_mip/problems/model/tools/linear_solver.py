"""OR-Tools' linear solver: a `pywraplp.Solver` that holds a model, or a model of `model_builder`."""

from typing import Any

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain

CLASSES = ("Solver", "Model")


def read(model: Any) -> Plain:
    from ortools.linear_solver import linear_solver_pb2

    if hasattr(model, "export_to_proto"):
        proto = model.export_to_proto()
    else:
        model.ExportModelToProto(proto := linear_solver_pb2.MPModelProto())
    if proto.quadratic_objective.coefficient:
        raise not_linear("a quadratic objective")
    for one in proto.general_constraint:
        kind = str(one.WhichOneof("general_constraint")).removesuffix("_constraint")
        raise not_linear(f"a constraint of the kind {kind}", one.name or one.indicator_constraint.constraint.name)
    columns = [
        [one.name, one.lower_bound, one.upper_bound, one.objective_coefficient, one.is_integer]
        for one in proto.variable
    ]
    rows = [[one.name, one.lower_bound, one.upper_bound, one.var_index, one.coefficient] for one in proto.constraint]
    return plain(not proto.maximize, proto.objective_offset, columns, rows)
