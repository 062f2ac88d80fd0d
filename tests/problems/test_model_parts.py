"""Models that fall into independent parts, or whose recourse does."""

import math
import pickle
import re

import numpy as np
import pulp
import pytest
from scipy import sparse

import gftpl_mip as g
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.formulations.modelling.export import lp_lines
from gftpl_mip.formulations.modelling.program import Scope, find_formulation
from gftpl_mip.game.parts import split
from gftpl_mip.oracles import auto_online
from gftpl_mip.oracles.methods.model.stages import in_stages
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.scheduling.parts import solve_in_parts
from gftpl_mip.problems.model import highs
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.problems.model.together import Copies, relaxations
from gftpl_mip.processes.deadline import Deadline
from tests.conftest import seeds
from tests.models import RandomShop, bakery


def perturbed(case, seed):
    """Whole weights, so that there are ties."""
    matrix = case.problem.perturbation()
    return matrix.synthetic_history(np.random.default_rng(seed).integers(-2, 3, matrix.columns) / 1) + case.history


@pytest.mark.parametrize("seed", seeds(3, 24))
def test_the_parts_add_up_to_the_whole(seed):
    history = perturbed(case := RandomShop(seed, strict=seed % 2), seed)
    parts = split(case.problem, history)
    assert sorted(name for part, _ in parts for name in part.names) == case.names
    for action in case.actions():
        of_parts = sum(part.value({name: action[name] for name in part.names}, rounds) for part, rounds in parts)
        assert of_parts == case.problem.value(action, history) == case.value(action, history)
    assert math.prod(len(list(part.actions())) for part, _ in parts) == len(list(case.actions()))
    for rounds in (history, case.history[:1], case.history[2:3]):
        assert case.problem.upper_bound(rounds) >= case.best(rounds)


@pytest.mark.parametrize("seed", [1 + seed for seed in seeds(2, 24)])
@pytest.mark.parametrize("oracle", ["auto", "mip"])
def test_oracles_that_split_equal_brute_force(oracle, seed):
    history = perturbed(case := RandomShop(seed, strict=seed % 4 == 1), seed)
    found = g.make_oracle(oracle).solve(case.problem, history)
    assert (found.value, found.status) == (case.best(history), "optimal")
    assert case.value(found.action, history) == found.value and found.action in list(case.actions())


def test_the_recursion_over_the_rules_equals_brute_force():
    cases = [case for seed in seeds(6, 60) if (case := RandomShop(3 * seed + 2, strict=seed % 2)).pack == 1]
    for case in cases:
        found, best = in_stages(case.problem, history := perturbed(case, 0)), case.best(history)
        assert found.action in list(case.actions())
        assert best == case.value(found.action, history) == found.value <= found.bound < best + 1e-9
    assert len(cases) > 2


@pytest.mark.parametrize("seed", [1 + seed for seed in seeds(1, 12)])
@pytest.mark.parametrize("way", ["auto", "auto by parts", "mip"])
def test_a_learner_plays_the_perturbed_leader_when_a_later_round_joins_parts(way, seed, monkeypatch):
    if way == "auto by parts":
        monkeypatch.setattr(auto_online, "running_leader", lambda *_: None)
    case = RandomShop(seed)
    learner = g.GeneralizedFTPL(case.problem, g.make_oracle(way.split()[0]), seed=seed, scale=3)
    for day in case.rounds:
        action = learner.act()
        seen = case.problem.perturbation().synthetic_history(learner.weights) + learner.history
        assert case.value(action, seen) == pytest.approx(case.best(seen), abs=1e-9)
        assert learner.observe(day) == case.payoff(action, day)
        assert learner.certificate >= case.best(learner.history) - learner.payoff
    assert learner.unproven_rounds == 0


@pytest.mark.parametrize("seed", seeds(3, 80))
def test_programs_solved_together_agree_with_each_solved_alone(seed):
    """Some copies are infeasible, some fractional, some unbounded, and some keep a row only to ten digits."""
    rng, asked = np.random.default_rng(seed), []
    for _ in range(2):
        matrix = sparse.csr_array(rng.choice([0, 1, -1, 0.1, 0.3333333333, 3, 2e3], (2, 3)))
        sides = rng.choice([-np.inf, -np.inf, 0, 1], 2), rng.choice([1, 1, 3.3], 2)
        costs = np.append(0, rng.choice([0, 1, -1, 0.07, -1e5], 2))
        upper, integer = np.array([3, 3, rng.choice([2, np.inf])]), np.array([True, rng.random() < 0.3, False])
        asked.append(Copies(Linear(costs, matrix, *sides, np.zeros(3), upper, integer), np.arange(4)[:, None]))
    for (model, points), found in zip(asked, relaxations(asked), strict=True):
        for (point,), bound, settled in zip(points, found.bounds, found.settled, strict=True):
            alone = optimum(model.holding(np.arange(3) == 0, np.full(3, point)))
            value = {"infeasible": -math.inf, "unbounded": math.inf}.get(alone.status, alone.earned)
            assert (
                bound == pytest.approx(value, rel=1e-14) if settled else bound >= value - 1e-14 * min(abs(value), 1e9)
            )


def stall(day):
    """Three products, from 0 to 9 of each. `day` has their demands, and may have least sales and a shared counter."""
    model = pulp.LpProblem("stall", pulp.LpMaximize)
    stock = {name: model.add_variable(name, 0, 9, "Integer") for name in "abc"}
    sold = {name: model.add_variable(f"sold_{name}", day.get(f"least {name}", 0), day.get(name, 5)) for name in "abc"}
    model += 3 * pulp.lpSum(sold.values()) - pulp.lpSum(stock.values()) + day.get("fine", 0) * (stock["c"] - 9)
    for name in "abc":
        model += sold[name] <= stock[name], f"in_stock_{name}"
    if "counter" in day:
        model += pulp.lpSum(sold[name] for name in day["counter"]) <= 4
    return model


def names_of_parts(problem, rounds, weights=None):
    return ["".join(part.names) for part, _ in split(problem, g.History(rounds, weights))]


def test_any_round_that_counts_joins_parts():
    problem = g.ModelProblem(stall, list("abc"), {})
    assert names_of_parts(problem, [{}]) == names_of_parts(problem, [{}, {"counter": "ac"}], [1, 0]) == ["a", "b", "c"]
    assert names_of_parts(problem, [{}, {"counter": "ac"}]) == ["ac", "b"]
    assert names_of_parts(problem, [{"counter": "bc"}, {"counter": "ac"}]) == ["abc"]


def test_a_huge_gain_stays_with_the_constant_that_cancels_it():
    problem, rounds = g.ModelProblem(stall, list("abc"), {}), [{"a": 1.0001, "fine": 1e13}]
    assert names_of_parts(problem, rounds) == ["ac", "b"]
    found = g.make_oracle().solve(problem, g.History(rounds))
    assert found.value == pytest.approx(2 + 10 + 6, abs=1e-12) and list(found.action) == ["a", "b", "c"]


def test_a_part_expects_recourse_though_the_example_has_no_demand_for_it():
    parts = split(g.ModelProblem(stall, list("abc"), {"a": 0}), g.History())
    assert len({part.tabulation_seconds(part.box, rounds, 1000) for part, rounds in parts}) == 1


def test_a_growing_history_gives_growing_parts():
    problem, history = g.ModelProblem(stall, list("abc"), {}), g.History([{}, {"a": 1}, {"b": 2}])
    for (_, earlier), (_, later) in zip(split(problem, history[:2]), split(problem, history), strict=True):
        assert list(map(len, later.changes_since(earlier))) == [1, 0]


def test_equal_pieces_of_different_rounds_are_solved_once_and_together(monkeypatch):
    sizes, linear = [], highs._linear
    monkeypatch.setattr(
        highs, "_linear", lambda model, *rest: sizes.append(len(model.objective)) or linear(model, *rest)
    )
    problem = g.ModelProblem(stall, list("abc"), {})
    history = g.History([{"a": a, "b": b} for a in (1, 2, 3) for b in (1, 2, 3)])
    assert problem.value({"a": 2, "b": 2, "c": 2}, history) == 3 * (15 + 15 + 18) - 9 * 6
    assert sizes == [3 + 3 + 1]


@pytest.mark.parametrize("oracle", ["auto", "mip"])
def test_the_first_round_that_leaves_nothing_is_named_whichever_part_it_is_in(oracle):
    rounds = [{}, {"c": 12, "least c": 12}, {"a": 12, "least a": 12}]
    with pytest.raises(g.InputError, match=r"Round 2, \{'c': 12.* is infeasible for every action"):
        g.make_oracle(oracle).solve(g.ModelProblem(stall, list("abc"), {}), g.History(rounds))


def test_a_part_names_a_round_as_the_whole_does_and_survives_pickling():
    parts = split(g.ModelProblem(stall, list("abc"), {}), g.History([{}, {"least b": 2}], [0, 1]))
    part, rounds = pickle.loads(pickle.dumps(parts[1]))
    with pytest.raises(g.InputError, match=r"Round 2, \{'least b': 2\}, is infeasible for the action \{'b': 1\}"):
        part.value_as_played({"b": 1}, rounds)


def test_a_model_file_is_split_and_its_recourse_limits_each_part(write):
    rows = "one: a + b <= 1\n two: c - spare <= 1\n three: tip <= 2.5"
    bounds = "bounds\n c <= 5\n spare <= 2\ngeneral\n c\nbinary\n a b"
    text = f"max\n o: a + b + c - spare + tip\ns.t.\n {rows}\n{bounds}\nend\n"
    problem, history = g.read_model({"a": [2, 1], "b": [1, 3], "c": [4, 0]}, model=write("plan.lp", text))
    assert [part.names for part, _ in split(problem, history)] == [("a", "b"), ("c",)]
    found = g.make_oracle().solve(problem, history)
    assert (found.action, found.value, found.status) == ({"a": 0, "b": 1, "c": 3}, 4 + 12 - 4 + 5, "optimal")


def test_an_exported_model_numbers_the_copies_of_each_piece():
    problem = g.ModelProblem(stall, list("abc"), {})
    for rounds, names in (([{}], "a b c"), ([{}, {"b": 1}], "a_case_1 b_case_1 b_case_2 c_case_1")):
        model = find_formulation(problem)(problem, g.History(rounds), Scope(complete=True)).model
        assert sorted(set(re.findall(r"sold_(\w+)", " ".join(lp_lines(model))))) == names.split()


def test_very_many_tiny_parts_are_bundled():
    columns = [[f"x{at}", 0, 1, 1, True] for at in range(40)]
    stored = {"minimises": False, "constant": 0.0, "columns": columns, "rows": []}
    problem = g.ModelProblem(stored, [column[0] for column in columns])
    assert [len(part.names) for part, _ in split(problem, g.History())] == [10] * 4


def test_a_state_of_an_earlier_release_knows_its_model_again():
    problem = g.ModelProblem(stall, list("abc"), {"a": 0})
    assert (problem.settings()["fingerprint"], problem.payoff_range, problem.money_unit) == (
        "8029af28cf318fc855a1419aca3afd82",
        57.0,
        9.0,
    )


def test_the_gap_holds_for_the_whole_where_the_parts_values_cancel():
    def build(_):
        model = pulp.LpProblem("two", pulp.LpMaximize)
        earns, loses = (model.add_variable(name, 1, 2, "Integer") for name in ("earns", "loses"))
        model += 50 * earns - 99 * loses
        return model

    def roughly(task):
        best = g.make_oracle("table").solve(task.problem, task.history)
        return g.Solution(action=best.action, value=best.value, bound=best.value + task.setup.gap * abs(best.value))

    problem = g.ModelProblem(build, decisions=["earns", "loses"], example=0)
    task = Task(problem, g.History([0]), Deadline(), 0.0, g.MipOracle(gap=0.1).setup)
    found = solve_in_parts(task, roughly)
    assert found.value == 1 and found.gap <= 0.1


def test_a_point_that_a_listing_leaves_open_is_solved_alone(monkeypatch):
    def one_failing(asked):
        for found in relaxations(asked):
            found.bounds[2], found.settled[2] = float("inf"), False
            yield found

    monkeypatch.setattr("gftpl_mip.problems.model.recourse.relaxations", one_failing)
    found = in_stages(g.ModelProblem(bakery, ["baked"], 5), g.History([2, 2, 1]))
    assert (found.action, found.value) == ({"baked": 2}, 9)
