"""How `auto` chooses its methods and shares its limits."""

import math
import subprocess
import sys

import pytest

import gftpl_mip as g
from gftpl_mip.oracles import auto
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.scheduling.parts import solve_in_parts
from gftpl_mip.oracles.solvers import SolverResult
from gftpl_mip.processes.deadline import Deadline


class Idle:
    """A solver that only notes what it is asked."""

    name = "idle"

    def __init__(self):
        self.asked = []

    def solve(self, model, options, start):
        self.asked.append(options)
        return SolverResult(status="stopped")


def test_narrowing_is_found_in_a_process_that_has_built_no_model():
    code = (
        "import gftpl_mip as g; from gftpl_mip.formulations.modelling.narrowing import narrow; "
        "from gftpl_mip.processes.deadline import Deadline; "
        "problem, history = g.Reserves(['ann'], [1, 2, 3]), g.History([{'ann': 2}]); "
        "print(*narrow(problem, history, problem.box, Deadline())[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1"]


def two_parts():
    rounds = [[{f"{one}+{other}": 5}, {one: 4}, {other: 3}] for one, other in ("ab", "cd")]
    return g.ContinuousPricing(list("abcd")), g.History(rounds)


def test_auto_hands_the_solver_the_absolute_gap_as_mip_does():
    def gaps(oracle):
        g.make_oracle(oracle, solver=(solver := Idle()), absolute_gap=0.5).solve(*two_parts())
        return [options.absolute_gap for options in solver.asked]

    assert gaps("auto") == gaps("mip")
    assert min(gaps("auto")) > 0


def test_the_parts_share_the_absolute_gap():
    def solve_part(task):
        allowed.append(task.allowed_gap(1.0))
        return scored(task.problem, task.history, task.problem.default_action())

    allowed = []
    solve_in_parts(Task(*two_parts(), Deadline(), 0.0, g.MipOracle(Idle(), absolute_gap=0.5).setup), solve_part)
    assert allowed == [0.25, 0.25]


@pytest.mark.parametrize(("problem", "oracle"), [("bidding", "table"), ("levels", "dp")])
def test_a_slow_table_or_recursion_proves_what_the_mip_does_not(problem, oracle, monkeypatch):
    for threshold in "_QUICK_SECONDS", "_INSTANT_SECONDS", "_SURE_SECONDS", "_SECONDS_TO_BRANCH":
        monkeypatch.setattr(auto, threshold, 0.0)
    instance = g.generate(problem, 20, grid=4)
    found = g.make_oracle(solver=Idle(), time_limit=math.inf).solve(*instance)
    assert (found.value, found.status, found.oracle) == (
        g.make_oracle(oracle).solve(*instance).value,
        "optimal",
        oracle,
    )
