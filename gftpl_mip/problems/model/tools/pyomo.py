"""Pyomo: a concrete model, with its active blocks. A fixed variable counts as a constant."""

from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain, several_objectives

CLASSES = ("BlockData",)
_HARMLESS = {"Var", "Param", "Set", "RangeSet", "SetOf", "Expression", "Suffix", "BuildAction", "BuildCheck"}
_READ = {"Objective", "Constraint", "Block", "Piecewise"}


def read(model: Any) -> Plain:
    import pyomo.environ as pyo

    if not model.is_constructed():
        raise InputError("The Pyomo model is abstract. Return model.create_instance(data).")
    for part in model.component_objects(active=True):
        if part.ctype.__name__ not in _HARMLESS | _READ:
            raise not_linear(f"a component of the kind {part.ctype.__name__}", part.name)
    order = pyo.SortComponents.SORTED_INDICES  # that of a set, or of a dict as index, changes from run to run
    variables = list(model.component_data_objects(pyo.Var, sort=order))
    position = {id(one): at for at, one in enumerate(variables)}
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise several_objectives()
    constant, *costs = _linear(objectives[0].expr, objectives[0], position) if objectives else (0.0, [], [])
    paid = dict(zip(*costs, strict=True))
    columns = [_column(one, paid.get(at, 0.0)) for at, one in enumerate(variables)]
    rows = []
    for row in model.component_data_objects(pyo.Constraint, active=True, sort=order):
        if row.expr.nargs() == 3 and not all(pyo.is_fixed(side) for side in row.expr.args[::2]):
            raise InputError(f"The range {row.name!r} has a variable on a side. Write it as two constraints.")
        offset, *entries = _linear(row.body, row, position)
        rows.append([row.name, *(None if side is None else side - offset for side in (row.lb, row.ub)), *entries])
    return plain(not objectives or objectives[0].is_minimizing(), constant, columns, rows)


def _column(variable: Any, cost: float) -> list[Any]:
    if not (variable.is_continuous() or variable.is_integer()):
        raise not_linear("a variable whose domain is no interval", variable.name)
    bounds = (variable.value, variable.value) if variable.fixed else variable.bounds
    return [variable.name, *bounds, cost, variable.is_integer()]


def _linear(expression: Any, owner: Any, position: dict[int, int]) -> tuple[float, list[int], list[float]]:
    from pyomo.repn import generate_standard_repn

    try:
        terms = generate_standard_repn(expression, quadratic=False)
    except ValueError as error:
        raise InputError(f"{owner.name!r} cannot be worked out ({error}). Give each parameter a value.") from None
    if not terms.is_linear():
        raise not_linear("a term that is not linear", owner.name)
    for stranger in (one for one in terms.linear_vars if id(one) not in position):
        raise InputError(f"{owner.name!r} holds {stranger.name!r}, which is not part of the model. Add it there.")
    return terms.constant, [position[id(one)] for one in terms.linear_vars], list(terms.linear_coefs)
