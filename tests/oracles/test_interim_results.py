"""What a solver finds on the way reaches those who watch."""

import time
from dataclasses import replace

import pytest

import gftpl_mip as g
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.game.progress import watching
from gftpl_mip.oracles.solvers import SolverOptions, find_solver, solve_model
from gftpl_mip.processes.worker import Worker, tell
from tests.conftest import solver


def tell_and_wait():
    tell("early")
    time.sleep(600)


def test_a_worker_is_heard_before_it_returns():
    heard = []

    def hear(notes):
        heard.extend(notes)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Worker().call(tell_and_wait, hear=hear)
    assert heard == ["early"]


def solve_and_keep(backend, model, options, start):
    kept = []
    backend.solve(model, SolverOptions(listener=kept.append), start)
    return kept


@pytest.mark.parametrize("name", [solver(name) for name in ("scip", "cp-sat", "highs", "gurobi")])
def test_points_and_bounds_on_the_way_are_true_and_in_money(name):
    problem, history = g.generate(bidders=4, rounds=25, grid=6)
    best, isolated = g.make_oracle("table").solve(problem, history).value, find_solver(name)
    program, heard = find_formulation(problem)(problem, history, Scope(integral=name == "cp-sat")), []

    class Replaying:
        """However quick the solver is, every result is passed on."""

        integer_only = isolated.integer_only

        def solve(self, model, options, start):
            nameless = replace(model, column_names=list, row_names=list)
            for result in isolated.call(None, solve_and_keep, isolated._backend, nameless, None, start):
                options.listener(result)
            return result

    solve_model(Replaying(), program.model, SolverOptions(listener=heard.append))
    values = [problem.value(program.decode(one.values), history) for one in heard if one.values is not None]
    assert max(values) == pytest.approx(best)
    assert all(one.bound >= best - 1e-6 for one in heard if one.bound is not None)


def test_ctrl_c_keeps_what_the_solver_has_found():
    class Interrupted:
        name = "interrupted"

        def solve(self, model, options, start):
            options.listener(find_solver("scip").solve(model, SolverOptions(), start))
            raise KeyboardInterrupt

    problem, history = g.generate(bidders=4, rounds=25, grid=6, units=2)
    with watching(problem, history) as progress, pytest.raises(KeyboardInterrupt):
        g.MipOracle(Interrupted()).solve(problem, history)
    best = g.make_oracle("table").solve(problem, history).value
    assert progress.value == pytest.approx(best) and best <= progress.bound < problem.upper_bound(history)
