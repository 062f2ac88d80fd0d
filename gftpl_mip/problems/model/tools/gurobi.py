"""gurobipy. The model is only read, so the size limit of a free licence does not apply."""

from typing import Any

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain, several_objectives

CLASSES = ("Model",)


def read(model: Any) -> Plain:
    model.update()
    variables, constraints = model.getVars(), model.getConstrs()
    if model.NumObj > 1:
        raise several_objectives()
    counts = {
        "a quadratic objective": model.NumQNZs,
        "a piecewise-linear objective": model.NumPWLObjVars,
        "a special ordered set": model.NumSOS,
        "scenarios of its own": model.NumScenarios,
    }
    for what in (what for what, count in counts.items() if count):
        raise not_linear(what)
    for one in model.getQConstrs():
        raise not_linear("a quadratic constraint", one.QCName)
    for one in model.getGenConstrs():
        raise not_linear("a general constraint", one.GenConstrName)
    columns = []
    fields = (model.getAttr(field, variables) for field in ("VarName", "LB", "UB", "Obj", "VType"))
    for name, lower, upper, cost, kind in zip(*fields, strict=True):
        if kind in "SN":
            raise not_linear("a semi-continuous variable", name)
        bounds = (max(0, lower), min(1, upper)) if kind == "B" else (lower, upper)
        columns.append([name, *bounds, cost, kind != "C"])
    rows, matrix = [], model.getA() if constraints else None
    fields = (model.getAttr(field, constraints) for field in ("ConstrName", "Sense", "RHS"))
    for at, (name, sense, side) in enumerate(zip(*fields, strict=True)):
        assert matrix is not None
        entries, sides = slice(*matrix.indptr[at : at + 2]), (None if sense == no else side for no in "<>")
        rows.append([name, *sides, matrix.indices[entries].tolist(), matrix.data[entries].tolist()])
    return plain(model.ModelSense > 0, model.ObjCon, columns, rows)
