import os
import pickle
import subprocess
import sys
import threading
import time

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.bench import contest, run
from gftpl_mip.bench.contestants import Contestant, line_up
from gftpl_mip.bench.packing import packed
from gftpl_mip.bench.plan import instances_of
from gftpl_mip.bench.tasks import Task
from gftpl_mip.files.options.models import load_problem
from gftpl_mip.game.progress import watching
from gftpl_mip.oracles.registry import load_named

LONE = g.Reserves(["ann"], [1, 2, 3, 4]), g.History([{"ann": 3}, {"ann": 3}])


def executed(oracle, time_limit=600):
    return run.execute(Task(instances_of(LONE)[0], Contestant.of_object(oracle), "offline", 0, time_limit))


def test_names_objects_and_lambdas_run_side_by_side_and_only_our_bounds_count(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    price = 2
    boastful = g.FunctionOracle(lambda problem, history: {"ann": 3}, exact=True)
    oracles = [g.make_oracle("table"), lambda problem, history: {"ann": price}, boastful, lambda *_: os.abort()]
    rows = g.compare(oracles, LONE, mode="offline", time_limit=600, jobs=2)
    assert rows["oracle"].tolist() == ["mip", "table", "lambda", "lambda (2)", "lambda (3)"]
    assert rows["status"].tolist() == ["optimal", "optimal", "feasible", "feasible", "failed"]
    assert rows["gap"].tolist()[:4] == approx([0, 0, 1 / 3, 0]) and rows["action"][2] == {"ann": 2}
    assert set(rows["instance"]) == {"reserves-1x2"} and rows.attrs["league"][-1]["failed"] == 1
    assert rows["trace"][0][-1][1] == 6 and list(tmp_path.iterdir()) == []


def test_a_problem_of_ones_own_with_costs_and_no_formulation(tmp_path):
    def stock(cost):
        class Stock(g.Problem):
            def payoff(self, action, observation):
                return -cost * abs(len(action) - len(observation)) - 1

            def actions(self):
                return iter([frozenset(), frozenset("a")])

            def perturbation(self):
                raise NotImplementedError

        return Stock(), g.History([{"x"}, {"y"}, set()])

    oracles = {"best": "table", "empty": lambda *_: frozenset()}
    rows = g.compare(oracles, {"days": stock(1)}, known={"days": -5}, output=tmp_path, jobs=2)
    assert rows[["problem", "oracle", "value", "record"]].values.tolist() == [
        ["Stock", "best", -4, True],
        ["Stock", "empty", -5, False],
    ]
    assert rows["gap"].tolist() == [0, 0.2] and rows["action"][0] == frozenset("a")
    assert instances_of(stock(1))[0].key != instances_of(stock(2))[0].key


def test_reported_actions_are_copied_timed_and_scored_by_the_harness():
    def climbs(problem, history):
        action = {}
        for price in (1, 4, 2, 1):
            action["ann"] = price
            g.report_action(problem, history, action)
        problem.value = lambda *_: 99.0
        g.report_action(problem, history, {"ann": 4})
        return {"ann": 3}

    row = executed(climbs)
    seconds, values = zip(*row["trace"], strict=True)
    assert values == (2, 4, 6) and 0 < seconds[0] <= seconds[1] <= seconds[2] == row["seconds"]


def test_a_run_that_must_be_stopped_keeps_what_it_reported_in_time(monkeypatch):
    task = Task(instances_of(LONE)[0], Contestant("mine", ""), "offline", 0, 5)
    reports = [(1, {"ann": 1}), (2, {"ann": 2.5}), (4, {"ann": 2}), (6, {"ann": 3})]
    monkeypatch.setattr(run, "_watched", lambda _: (None, 8.5, reports))
    row = run.execute(task)
    assert (row["stopped"], row["value"], row["action"], row["trace"]) == (True, 4, {"ann": 2}, [[1, 2], [4, 4]])
    del reports[:3]
    assert "timed out" in run.execute(task)["error"]


@pytest.mark.parametrize("mode", ["offline", "online"])
def test_an_action_that_a_round_rules_out_fails_its_run(mode, monkeypatch):
    problem = g.Reserves(["ann"], [1])
    problem.payoff = problem.value = lambda *_: -float("inf")
    outcome = contest.Outcome(pickle.dumps([{"ann": 1}]), None, 0)
    monkeypatch.setattr(run, "_watched", lambda _: (outcome, 1, []))
    row = run.execute(Task(instances_of((problem, g.History([{}])))[0], Contestant("mine", ""), mode, 0, 5))
    assert row["value"] is None and "infeasible in some round" in row["error"]


def test_an_infeasible_report_is_an_error_only_where_it_is_heard():
    g.report_action(*LONE, {"ann": 0.5})
    with watching(*LONE), pytest.raises(g.SolverError, match="reported an infeasible"):
        g.report_action(*LONE, {"ann": 0.5})


def test_a_burst_of_improvements_is_thinned_and_its_last_is_still_sent(monkeypatch):
    problem, history = g.Reserves(["ann"], range(1, 201)), g.History([{"ann": 200}])
    sent, timers = [], []
    monkeypatch.setattr(contest, "tell", sent.append)
    monkeypatch.setattr(time, "perf_counter", lambda: 1.0)
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    with watching(problem, history) as progress:
        progress.listeners.append(contest._Courier().on_progress)
        for price in range(1, 201):
            g.report_action(problem, history, {"ann": price})
    (timer,) = timers
    timer.function(*timer.args)
    assert len(sent) == 51 and pickle.loads(sent[-1]) == {"ann": 200}


def test_the_code_of_a_users_file_travels_with_its_function(write, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    path = write("own.py", "def double(x):\n    return 2 * x\ndef answer():\n    return double(21)\n")
    data = packed(load_named(f"{path}:answer", "--oracle"), "It")
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)())"
    assert subprocess.check_output([sys.executable, "-c", code], input=data).strip() == b"42"


def test_mip_objects_are_called_after_their_solvers():
    assert [one.label for one in line_up([g.MipOracle("cbc"), "table", "table"], [], {})] == ["mip", "mip/cbc", "table"]


def test_a_changed_function_is_run_again():
    editions = [line_up([lambda *_, price=price: {"ann": price}], [], {})[1].edition for price in (1, 1, 2)]
    assert editions[0] == editions[1] != editions[2]


def test_a_changed_model_is_run_again_even_if_its_example_is_built_alike(write, monkeypatch):
    code = """
import pulp, gftpl_mip as g
def build(day):
    model = pulp.LpProblem("plan", pulp.LpMinimize)
    model += RATE * day * model.add_variable("open", 0, 1, "Integer")
    return model
problem = g.ModelProblem(build, ["open"], example=1)
"""
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def instance(rate):
        problem = load_problem(f"{write('plan.py', code.replace('RATE', rate))}:problem")
        return instances_of((problem, g.History([2])))[0]

    first, again, changed = (instance(rate) for rate in ("1", "1", "day"))
    assert first.key == again.key != changed.key
    with pytest.raises(g.InputError, match="differs from the file"):
        pickle.loads(first.packed)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"oracles": [3]}, "no oracle"),
        ({"oracles": "mir"}, "applies to none"),
        ({"oracles": lambda *_, lock=threading.Lock(): None}, "oracle lambda cannot be sent"),  # noqa: B008
        ({"instances": []}, "no instance"),
        ({"instances": LONE[0]}, r"no \(problem, history\) pair"),
        ({"instances": (LONE[0], [{"ann": 1}])}, r"no \(problem, history\) pair"),
        ({"instances": "easy"}, "no suite"),
        ({"mode": "all"}, "no mode"),
        ({"seeds": 0}, "seeds"),
        ({"jobs": 0}, "jobs"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": None}, "time limit"),
        ({"gaps": 0.1}, "option 'gaps'"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(arguments, words):
    with pytest.raises(g.InputError, match=words):
        g.compare(**{"oracles": "table", "instances": LONE} | arguments)
