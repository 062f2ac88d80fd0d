"""Seeded models, and each modelling tool's way to write one.

Some of these tools cannot share a process, so each runs in its own: `python writers.py TOOL FOLDER COUNT`.
"""

import math
import random
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

NAMES = [
    "x",
    "inflow",
    "nantes",
    "e_car",
    "stock",
    "general1",
    "bin2",
    "endowment",
    "freeze",
    "maxi",
    "RHS1",
    "bounded",
]
BOUNDS = [(0, 1), (0, 7), (-3, 4), (2, 2), (2, math.inf), (0, math.inf), (-math.inf, 6), (-math.inf, -2), (-5, -1)]


class Model(NamedTuple):
    """Columns are (name, lower, upper, objective, integer), and rows (lower, upper, {column: coefficient})."""

    minimises: bool
    columns: list
    rows: list


def generated(seed):
    draw = random.Random(seed)

    def amount():
        return draw.choice([-1, 1]) * draw.choice([1, 2, 0.5, 12.25, 3e-5, 4e6])

    names = draw.sample(NAMES, 7)
    columns = [(name, *draw.choice([*BOUNDS, (-math.inf, math.inf)]), amount(), draw.random() < 0.6) for name in names]
    rows = []
    for number in range(5):
        side = draw.choice([0, 3, -2.5, 1000])
        sides = draw.choice([(-math.inf, side), (side, math.inf), (side, side), (side, side + 4)])
        used = draw.sample(range(len(names)), 3) if number else range(len(names))
        rows.append((*sides, {at: amount() for at in used}))
    return Model(seed % 2 == 0, columns, rows)


def finite(side):
    return side if math.isfinite(side) else None


def comparisons(model, variables):
    """The rows as one-sided comparisons, for a tool that overloads the operators."""
    for lower, upper, terms in model.rows:
        total = sum(factor * variables[at] for at, factor in terms.items())
        if lower == upper:
            yield total == upper
            continue
        if lower > -math.inf:
            yield total >= lower
        if upper < math.inf:
            yield total <= upper


def objective(model, variables):
    return sum(column[3] * variable for column, variable in zip(model.columns, variables, strict=True))


def by_pulp(model, stem):
    import pulp

    made = pulp.LpProblem("made", pulp.LpMinimize if model.minimises else pulp.LpMaximize)
    variables = [
        made.add_variable(name, finite(lower), finite(upper), "Integer" if whole else "Continuous")
        for name, lower, upper, _, whole in model.columns
    ]
    made += objective(model, variables)
    for row in comparisons(model, variables):
        made += row
    made.writeLP(f"{stem}.lp"), made.writeMPS(f"{stem}.mps")


def by_pyomo(model, stem):
    import pyomo.core as pyo
    import pyomo.repn.plugins

    pyomo.repn.plugins.load()
    made, variables = pyo.ConcreteModel(), []
    for name, lower, upper, _, whole in model.columns:
        domain = pyo.Reals if not whole else pyo.Binary if (lower, upper) == (0, 1) else pyo.Integers
        variables.append(pyo.Var(domain=domain, bounds=(finite(lower), finite(upper))))
        made.add_component(name, variables[-1])
    made.goal = pyo.Objective(expr=objective(model, variables), sense=pyo.minimize if model.minimises else pyo.maximize)
    made.rules = pyo.ConstraintList()
    for lower, upper, terms in model.rows:
        made.rules.add((finite(lower), sum(factor * variables[at] for at, factor in terms.items()), finite(upper)))
    for ending in ("lp", "mps"):
        made.write(f"{stem}.{ending}", io_options={"symbolic_solver_labels": True})


def by_linopy(model, stem):
    import linopy

    made = linopy.Model()
    variables = [
        made.add_variables(lower, upper, name=name, integer=whole) for name, lower, upper, _, whole in model.columns
    ]
    made.add_objective(objective(model, variables), sense="min" if model.minimises else "max")
    for row in comparisons(model, variables):
        made.add_constraints(row)
    made.to_file(Path(f"{stem}.lp"), explicit_coordinate_names=True, progress=False)


def by_mip(model, stem):
    import mip

    made = mip.Model(sense=mip.MINIMIZE if model.minimises else mip.MAXIMIZE, solver_name=mip.CBC)
    variables = [
        made.add_var(name, lower, upper, 0, "I" if whole else "C") for name, lower, upper, _, whole in model.columns
    ]
    made.objective = objective(model, variables)
    for row in comparisons(model, variables):
        made.add_constr(row)
    made.write(f"{stem}.lp"), made.write(f"{stem}.mps")


def by_gurobipy(model, stem):
    import gurobipy

    made = gurobipy.Model()
    variables = [
        made.addVar(lower, upper, paid, "I" if whole else "C", name)
        for name, lower, upper, paid, whole in model.columns
    ]
    made.ModelSense = 1 if model.minimises else -1
    for row in comparisons(model, variables):
        made.addConstr(row)
    made.write(f"{stem}.lp"), made.write(f"{stem}.mps")


def by_cplex(model, stem):
    import cplex

    made = cplex.Cplex()
    names, lower, upper, paid, whole = map(list, zip(*model.columns, strict=True))
    made.variables.add(paid, lower, upper, ["I" if one else "C" for one in whole], names)
    made.objective.set_sense(1 if model.minimises else -1)
    for low, high, terms in model.rows:
        sense = "E" if low == high else "L" if low == -math.inf else "G" if high == math.inf else "R"
        side, width = high if sense == "L" else low, high - low if sense == "R" else 0
        made.linear_constraints.add([[list(terms), list(terms.values())]], sense, [side], [width])
    made.write(f"{stem}.lp"), made.write(f"{stem}.mps")


def by_highspy(model, stem):
    import highspy

    made = highspy.Highs()
    for name, lower, upper, paid, whole in model.columns:
        made.addVariable(lower, upper, paid, highspy.HighsVarType(int(whole)), name)
    made.changeObjectiveSense(highspy.ObjSense(1 if model.minimises else -1))
    for lower, upper, terms in model.rows:
        made.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
    made.writeModel(f"{stem}.lp"), made.writeModel(f"{stem}.mps")


def by_xpress(model, stem):
    import xpress

    made = xpress.problem()
    variables = [
        made.addVariable(name, lower, upper, vartype=xpress.integer if whole else xpress.continuous)
        for name, lower, upper, _, whole in model.columns
    ]
    made.setObjective(objective(model, variables), sense=xpress.minimize if model.minimises else xpress.maximize)
    for lower, upper, terms in model.rows:
        total = sum(factor * variables[at] for at, factor in terms.items())
        made.addConstraint(xpress.constraint(body=total, lb=lower, ub=upper))
    made.writeProb(f"{stem}.lp", "l"), made.writeProb(f"{stem}.mps", "")


def by_ortools(model, stem):
    from ortools.linear_solver import pywraplp

    made = pywraplp.Solver.CreateSolver("SCIP")
    variables = [made.Var(lower, upper, whole, name) for name, lower, upper, _, whole in model.columns]
    (made.Minimize if model.minimises else made.Maximize)(objective(model, variables))
    for lower, upper, terms in model.rows:
        row = made.Constraint(lower, upper)
        for at, factor in terms.items():
            row.SetCoefficient(variables[at], factor)
    Path(f"{stem}.lp").write_text(made.ExportModelAsLpFormat(False))
    Path(f"{stem}.mps").write_text(made.ExportModelAsMpsFormat(False, False))


def by_glpsol(model, stem):
    def total(terms):
        return " + ".join(f"({factor}) * {model.columns[at][0]}" for at, factor in terms)

    lines = []
    for name, lower, upper, _, whole in model.columns:
        sides = [f", {sign} {side}" for sign, side in ((">=", lower), ("<=", upper)) if math.isfinite(side)]
        lines.append(f"var {name}{', integer' * whole}{''.join(sides)};")
    goal = total(enumerate(column[3] for column in model.columns))
    lines.append(f"{'minimize' if model.minimises else 'maximize'} goal: {goal};")
    for number, (lower, upper, terms) in enumerate(model.rows):
        left, right = f"{lower} <= " * math.isfinite(lower), f" <= {upper}" * math.isfinite(upper)
        lines.append(f"s.t. rule{number}: {left}{total(terms.items())}{right};")
    Path(f"{stem}.mod").write_text("\n".join([*lines, "end;\n"]))
    subprocess.run(
        ["glpsol", "--check", "-m", f"{stem}.mod", "--wlp", f"{stem}.lp", "--wfreemps", f"{stem}.mps"], check=True
    )


if __name__ == "__main__":
    tool, folder, count = sys.argv[1:]
    for seed in range(int(count)):
        globals()[f"by_{tool}"](generated(seed), Path(folder, str(seed)))
