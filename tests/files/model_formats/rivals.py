"""A file as we, Gurobi and CPLEX read it, each in the form of `writers.Model`."""

import functools
import math
import warnings

from gftpl_mip.files.options.models import read_model_file
from tests.files.model_formats.writers import Model


def ours(path):
    with warnings.catch_warnings(action="ignore"):
        stored = read_model_file(path, None).stored

    def span(lower, upper):
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    columns = [(name, *span(lower, upper), paid, whole) for name, lower, upper, paid, whole in stored["columns"]]
    rows = [(*span(lower, upper), dict(zip(*terms, strict=True))) for _, lower, upper, *terms in stored["rows"]]
    return Model(stored["minimises"], columns, rows)


@functools.cache
def _quiet_gurobi():
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def by_gurobi(path):
    import gurobipy

    read = gurobipy.read(str(path), _quiet_gurobi())
    columns = [(one.VarName, one.LB, one.UB, one.Obj, one.VType != "C") for one in read.getVars()]
    rows = []
    for row in read.getConstrs():
        total = read.getRow(row)
        terms = {total.getVar(at).index: total.getCoeff(at) for at in range(total.size())}
        rows.append((-math.inf if row.Sense == "<" else row.RHS, math.inf if row.Sense == ">" else row.RHS, terms))
    return Model(read.ModelSense > 0, columns, rows)


def by_cplex(path):
    import cplex

    read = cplex.Cplex()
    read.set_results_stream(None), read.set_warning_stream(None), read.set_error_stream(None)
    read.read(str(path))
    own, given = read.variables, read.linear_constraints
    whole = [kind != "C" for kind in own.get_types()] if read.get_problem_type() else [False] * own.get_num()
    parts = own.get_names(), own.get_lower_bounds(), own.get_upper_bounds(), read.objective.get_linear(), whole
    rows = []
    for sense, side, width, terms in zip(
        given.get_senses(), given.get_rhs(), given.get_range_values(), given.get_rows(), strict=True
    ):
        span = {"L": (-math.inf, side), "G": (side, math.inf)}.get(sense) or sorted((side, side + width))
        rows.append((*span, dict(zip(terms.ind, terms.val, strict=True))))
    return Model(read.objective.get_sense() == 1, list(zip(*parts, strict=True)), rows)


def meaning(model, names):
    """What is left of a model when its writer's habits are undone: a sign, a suffix, a split range, a slack column."""

    def side(value):
        return value if abs(value) < 1e20 else math.copysign(math.inf, value)

    plain = [one[0].partition("#")[0].removeprefix("x_").lstrip("_") for one in model.columns]
    columns = {
        name: (side(lower), side(upper), paid if model.minimises else -paid, whole and lower != upper)
        for name, (_, lower, upper, paid, whole) in zip(plain, model.columns, strict=True)
        if name in names
    }
    halves = set()
    for lower, upper, terms in model.rows:
        for at, factor in terms.items():
            if plain[at] not in names:
                least, most = sorted(factor * end for end in model.columns[at][1:3])
                lower, upper = lower - most, upper - least
        for sign, limit in ((1, side(upper)), (-1, -side(lower))):
            own = frozenset((plain[at], sign * factor) for at, factor in terms.items() if plain[at] in names)
            halves |= {(own, limit)} if own and limit < math.inf else set()
    return columns, halves
