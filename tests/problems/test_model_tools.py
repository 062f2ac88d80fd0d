"""Each modelling tool writes the same seeded models. What we read must have the optimum that the tool itself finds."""

import math
import random
import shutil
from importlib.util import find_spec
from typing import NamedTuple

import pulp
import pytest

import gftpl_mip as g
from gftpl_mip.processes.worker import Worker
from tests.conftest import needs, seeds


class Spec(NamedTuple):
    """The columns are x[0], x[1], y and z."""

    bounds: list
    integer: list
    costs: list
    constant: int
    rows: list
    maximises: bool


NAMES = ["x[0]", "x[1]", "y", "z"]


def spec(seed, whole):
    rng = random.Random(seed)
    bounds = [(low, low + rng.randint(1, 4)) for low in rng.choices([0, 0, -2], k=4)]
    point, rows = [rng.randint(*own) for own in bounds], []
    for _ in range(3):
        factors = [*rng.choices([0, 1, 2, -3], k=3), rng.choice([1, -2])]
        total = dot(factors, point)
        rows.append(
            (factors, *rng.choice([(None, total + 1), (total - 1, None), (total, total), (total - 1, total + 2)]))
        )
    integer = [whole or rng.random() < 0.5 for _ in NAMES]
    costs = rng.choices([1, 2, -3, rng.choice([-1, 0.5])], k=4)
    return Spec(bounds, integer, costs, rng.choice([0, 7]), rows, bool(seed % 2))


def dot(factors, values):
    return sum(factor * value for factor, value in zip(factors, values, strict=True) if factor)


def written(one, variable, add):
    """Make the variables and rows through a tool's operators. Returns the objective and the variables."""
    columns = [variable(name, *own, whole) for name, own, whole in zip(NAMES, one.bounds, one.integer, strict=True)]
    for factors, lower, upper in one.rows:
        total = dot(factors, columns) + 1
        if lower == upper:
            add(total == lower + 1)
        if lower not in (None, upper):
            add(total >= lower + 1)
        if upper not in (None, lower):
            add(total <= upper + 1)
    return dot(one.costs, columns) + one.constant, columns


def in_pulp(one):
    model = pulp.LpProblem("m", pulp.LpMaximize if one.maximises else pulp.LpMinimize)

    def variable(name, lower, upper, whole):
        return model.add_variable(name.replace("[", "_").strip("]"), lower, upper, "Integer" if whole else "Continuous")

    model += written(one, variable, model.__iadd__)[0]
    return model, lambda: g.solve_pulp(model) and pulp.value(model.objective), {}


def in_pyomo(one):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x, model.y, model.z, model.rows = pyo.Var([0, 1]), pyo.Var(), pyo.Var(), pyo.ConstraintList()
    model.spare, model.off = pyo.Var(initialize=2), pyo.Constraint(expr=model.y**2 >= 99)
    model.spare.fix()
    model.off.deactivate()

    def variable(name, lower, upper, whole):
        own = model.find_component(name)
        own.bounds, own.domain = (lower, upper), pyo.Integers if whole else pyo.Reals
        return own

    goal, _ = written(one, variable, model.rows.add)
    model.goal = pyo.Objective(expr=goal * model.spare / 2, sense=pyo.maximize if one.maximises else pyo.minimize)
    faults = {
        "not linear, 'off'": model.off.activate,
        "SOSConstraint, 'set'": lambda: model.add_component("set", pyo.SOSConstraint(var=model.x, sos=1)),
        "several objectives": lambda: model.add_component("more", pyo.Objective(expr=model.y)),
        "no interval, 'y'": lambda: setattr(model.y, "domain", pyo.RangeSet(0, 6, 2)),
    }
    return model, lambda: pyo.SolverFactory("glpk").solve(model) and model.goal(), faults


def in_gurobi(one):
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    goal, (x, _, y, z) = written(
        one, lambda name, *own: model.addVar(*own[:2], vtype="CI"[own[2]], name=name), model.addConstr
    )
    model.setObjective(goal, -1 if one.maximises else 1)
    faults = {
        "quadratic objective": lambda: model.setObjective(y * z),
        "quadratic constraint, 'q'": lambda: model.addConstr(y * z <= 1, "q"),
        "general constraint, 'most'": lambda: model.addGenConstrMax(x, [y, z], name="most"),
        "special ordered set": lambda: model.addSOS(1, [y, z]),
        "semi-continuous variable, 's'": lambda: model.addVar(1, 2, vtype="S", name="s"),
        "several objectives": lambda: model.setObjectiveN(y, 1),
    }
    return model, lambda: model.optimize() or model.ObjVal, faults


def in_highs(one):
    import highspy

    model, kinds = highspy.Highs(), highspy.HighsVarType
    model.silent()

    def variable(name, lower, upper, whole):
        return model.addVariable(lower, upper, type=kinds.kInteger if whole else kinds.kContinuous, name=name)

    goal, _ = written(one, variable, model.addConstr)
    model.setObjective(goal, highspy.ObjSense.kMaximize if one.maximises else highspy.ObjSense.kMinimize)
    faults = {
        "semi-continuous variable, 'y'": lambda: model.changeColIntegrality(2, kinds.kSemiContinuous),
        "quadratic objective": lambda: model.passHessian(4, 1, 1, [0, 1, 1, 1, 1], [0], [2.0]),
    }
    return model, lambda: (model.run(), model.getObjectiveValue())[1], faults


def in_math_opt(one):
    from ortools.math_opt.python import mathopt

    model = mathopt.Model()
    model.delete_variable(model.add_variable())
    goal, (*_, y, z) = written(
        one,
        lambda name, lower, upper, whole: model.add_variable(lb=lower, ub=upper, is_integer=whole, name=name),
        model.add_linear_constraint,
    )
    model.set_objective(goal, is_maximize=one.maximises)
    faults = {
        "quadratic objective": lambda: model.minimize(y * z),
        "quadratic constraint, 'q'": lambda: model.add_quadratic_constraint(y * z <= 1, name="q"),
        "indicator constraint, 'i'": lambda: model.add_indicator_constraint(
            indicator=model.add_binary_variable(), implied_constraint=y <= 1, name="i"
        ),
        "several objectives": lambda: model.add_minimization_objective(y, priority=1),
    }
    return model, lambda: mathopt.solve(model, mathopt.SolverType.GSCIP).objective_value(), faults


def in_linear_solver(one):
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver.CreateSolver("SCIP")
    goal, _ = written(one, lambda name, *own: model.Var(*own, name), model.Add)
    (model.Maximize if one.maximises else model.Minimize)(goal)
    return model, lambda: model.Solve() or model.Objective().Value(), {}


def in_model_builder(one):
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("scip")
    goal, (*_, y, _) = written(one, lambda name, *own: model.new_var(*own, name), model.add)
    (model.maximize if one.maximises else model.minimize)(goal)
    faults = {"kind indicator": lambda: model.add_enforced(y <= 1, model.new_bool_var("b"), True)}
    return model, lambda: (solver.solve(model), solver.objective_value)[1], faults


def in_cp_sat(one):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    goal, (x, _, y, z) = written(one, lambda name, *own: model.new_int_var(*own[:2], name), model.add)
    rng = random.Random(repr(one))
    flags = [model.new_bool_var(f"flag{at}") for at in range(6)]
    a, b, c, d, e, f = (flag if rng.random() < 0.5 else ~flag for flag in flags)
    model.add_exactly_one(a, b)
    model.add_at_most_one(b, c, d)
    model.add_implication(a, e)
    model.add_bool_and(c, f).only_enforce_if(e)
    model.add_bool_or(d, ~f).only_enforce_if(b)
    (model.maximize if one.maximises else model.minimize)(goal + dot(rng.choices([1, -2, 3], k=6), flags))
    faults = {
        "kind all_diff, 'apart'": lambda: model.add_all_different(x, y).with_name("apart"),
        "kind int_prod": lambda: model.add_multiplication_equality(x, y, z),
        "only_enforce_if": lambda: model.add(y <= 1).only_enforce_if(a),
        "!=": lambda: model.add(y != z),
    }
    return model, lambda: (solver.solve(model), solver.objective_value)[1], faults


TOOLS = [
    in_pulp,
    pytest.param(in_pyomo, marks=needs(find_spec("pyomo") and shutil.which("glpsol"), "Pyomo and GLPK")),
    pytest.param(in_gurobi, marks=needs(find_spec("gurobipy"), "gurobipy")),
    pytest.param(in_highs, marks=needs(find_spec("highspy"), "highspy")),
    in_math_opt,
    in_linear_solver,
    in_model_builder,
    in_cp_sat,
]


def compare(tool, count):
    for seed in range(count):
        one = spec(seed, whole=tool is in_cp_sat)
        problem = g.ModelProblem(lambda _: tool(one)[0], ["x"])  # noqa: B023
        assert len(problem.names) == 2 and problem.minimises != one.maximises
        found = g.make_oracle().solve(problem, g.History([None]))
        assert found.status == "optimal"
        assert math.isclose(found.value * (1 if one.maximises else -1), tool(one)[1](), abs_tol=1e-5), seed
    for words in tool(one)[2]:
        model, _, faults = tool(one)
        faults[words]()
        with pytest.raises(g.InputError, match=f"The example: .*{words}"):
            g.ModelProblem(lambda _: model, ["x"])  # noqa: B023


@pytest.mark.parametrize("tool", TOOLS)
def test_a_tools_model_has_its_own_optimum_and_what_is_not_linear_is_refused(tool):
    """In a process of its own, since some solvers' libraries clash."""
    worker = Worker()
    reply = worker.call(compare, tool, len(seeds(4, 40)))
    worker.close()
    assert reply.error is None


@needs(find_spec("pyomo"), "Pyomo")
def test_the_order_of_a_pyomo_index_does_not_change_what_a_state_knows_the_model_by():
    import pyomo.environ as pyo

    def settings(crops):
        model = pyo.ConcreteModel()
        model.acres = pyo.Var(crops, bounds=(0, 5))
        model.most = pyo.Constraint(crops, rule=lambda _, crop: model.acres[crop] <= len(crop))
        return g.ModelProblem(lambda _: model, ["acres"]).settings()

    assert settings(["rye", "oats"]) == settings(["oats", "rye"])


@pytest.mark.parametrize("returned", [None, "model.lp", pulp.LpAffineExpression])
def test_anything_else_is_no_model(returned):
    with pytest.raises(g.InputError, match=r"which is no model.*PuLP, Pyomo"):
        g.ModelProblem(lambda _: returned, ["x"])
