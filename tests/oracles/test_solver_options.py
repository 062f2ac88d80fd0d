"""Limits, options and programs: what reaches a solver, and what is believed of it."""

import shutil

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.oracles.solvers import SolverOptions, cbc, find_solver, gurobi, solve_model
from gftpl_mip.processes.worker import close_all_workers
from tests.conftest import SOLVERS, needs, posix_only, solver
from tests.oracles.test_solvers import hard, knapsack


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.filterwarnings("ignore:.*overran")
def test_a_bound_after_a_tiny_limit_is_true(name):
    problem, history = g.generate("pricing", 4, seed=0)
    program = find_formulation(problem)(problem, history, Scope(integral=True))
    for limit in (0, 1e-9, 1e-4, 2e-3, 1e-2):
        for start in (None, program.start(problem.default_action())):
            result = solve_model(find_solver(name), program.model, SolverOptions(time_limit=limit), start)
            assert result.status != "infeasible"
            assert result.bound is None or result.bound >= 1.6 - 1e-6


@pytest.mark.parametrize(
    ("name", "option"),
    [
        pytest.param(name, option, marks=solver(name).marks)
        for name, option in {"gurobi": "LogFile", "highs": "log_file"}.items()
    ],
)
def test_a_log_is_written_in_the_callers_folder(name, option, tmp_path, monkeypatch):
    find_solver(name).version()
    monkeypatch.chdir(tmp_path)
    solve_model(find_solver(name), knapsack(), SolverOptions(native={option: "solver.log"}))
    log = (tmp_path / "solver.log").read_text()
    assert "optimal" in log.lower()
    solve_model(find_solver(name), knapsack(), SolverOptions())
    assert (tmp_path / "solver.log").read_text() == log


def gurobi_environments_made():
    return gurobi._environment.cache_info().misses


@pytest.mark.parametrize("name", [solver("gurobi")])
def test_gurobi_checks_its_licence_once(name):
    for _ in range(2):
        solve_model(find_solver(name), knapsack(), SolverOptions())
    assert find_solver(name).call(None, gurobi_environments_made) == 1


@posix_only
@needs(shutil.which("glpsol"), "glpsol")
def test_a_pulp_solver_that_is_not_on_the_path(tmp_path, monkeypatch):
    (tmp_path / "mine").symlink_to(shutil.which("glpsol"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    close_all_workers()
    try:
        result = solve_model(find_solver("pulp:GLPK_CMD"), knapsack(), SolverOptions(native={"path": "./mine"}))
        with pytest.raises(g.InputError, match="path=absent"):
            solve_model(find_solver("pulp:GLPK_CMD"), knapsack(), SolverOptions(native={"path": "absent"}))
    finally:
        close_all_workers()
    assert (result.status, result.bound) == ("optimal", approx(6))


@pytest.mark.parametrize("native", [{"ratio": "0.5"}, {"allow": "1e9"}], ids=["ratio", "allow"])
def test_a_users_gap_overrides_ours_for_cbc(native):
    if "OR-Tools (" in find_solver("cbc").version():
        pytest.skip("the CBC inside OR-Tools takes no options")
    result = solve_model(find_solver("cbc"), hard(), SolverOptions(native=native | {"maxNodes": "20000"}))
    assert result.status == "optimal"
    assert result.bound == approx(hard().row_upper.sum(), abs=1)


@posix_only
def test_the_first_cbc_that_runs_is_used_even_off_the_path(tmp_path, monkeypatch):
    for folder, script in {"broken": "no program", "failing": "#!/bin/sh\nexit 1", "scripts": "#!/bin/sh"}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "cbc").write_text(script + "\n")
        (tmp_path / folder / "cbc").chmod(0o755)
    monkeypatch.delattr("pulp.PULP_CBC_CMD", raising=False)
    monkeypatch.setenv("PATH", f"{tmp_path / 'broken'}:{tmp_path / 'failing'}")
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path / "scripts"))
    assert cbc._program.__wrapped__() == str(tmp_path / "scripts" / "cbc")
    (tmp_path / "scripts" / "cbc").unlink()
    assert cbc._program.__wrapped__() is None


def test_a_cbc_that_fails_in_a_solve_has_a_fallback(monkeypatch):
    monkeypatch.setattr(cbc, "_program", lambda: "no-such-program")
    with pytest.warns(g.GftplWarning, match="inside OR-Tools"):
        assert solve_model(cbc.Cbc(), knapsack(), SolverOptions()).bound == approx(6)
