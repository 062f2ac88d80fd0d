"""A user's PuLP model, with bounds missing."""

import pulp
import pytest
from pytest import approx

import gftpl_mip as g
from tests.conftest import SOLVERS

every_solver = pytest.mark.parametrize("name", SOLVERS)


def two_variables(sense=pulp.LpMaximize, kind="Integer", lower=0):
    model = pulp.LpProblem("own", sense)
    return model, model.add_variable("x", lower, None, kind), model.add_variable("y", lower, None, kind)


@every_solver
@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
@pytest.mark.parametrize("sign", [1, -1])
def test_pulp_model_that_is_unbounded(name, kind, sign):
    model, x, y = two_variables(-sign, kind, 0 if sign > 0 else None)
    model += x + y
    model += x - y <= 1
    with pytest.raises(g.SolverError, match="is unbounded"):
        g.solve_pulp(model, name)


@every_solver
def test_pulp_model_with_an_endless_direction_but_no_point(name):
    model, x, y = two_variables()
    model += x + y
    model += x - y <= 1
    model += x - y >= 2
    with pytest.raises(g.SolverError, match="is infeasible"):
        g.solve_pulp(model, name)


@every_solver
def test_pulp_model_bounded_by_its_rows_or_its_objective(name):
    model, x, y = two_variables()
    model += x + y
    model += x <= 3e7 * y
    model += 2 * y <= 5
    assert g.solve_pulp(model, name) == approx(6e7 + 2, abs=0.1)
    model, x, y = two_variables(pulp.LpMinimize)
    model += 3 * x + 5 * y
    model += 2 * x + 4 * y >= 9
    assert g.solve_pulp(model, name) == approx(13)


def test_pulp_variable_that_cp_sat_cannot_bound_is_named():
    model, x, y = two_variables(pulp.LpMinimize)
    model += 1 * x
    model += x + y >= 3
    with pytest.raises(g.InputError, match=r"upper bound on .?y"):
        g.solve_pulp(model, "cp-sat")
