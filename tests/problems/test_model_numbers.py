"""Models whose numbers are beyond a solver's sight, against exact arithmetic."""

import math
import random

import numpy as np
import pulp
import pytest
from scipy import sparse

import gftpl_mip as g
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.problems.grain import grain_of
from gftpl_mip.problems.model import completions, highs, solving, suggestions
from gftpl_mip.problems.model.solving import optimum
from tests.conftest import seeds, size
from tests.wide_models import KINDS, WideModel

pytestmark = pytest.mark.usefixtures("few_restarts")

ORACLES = [("auto", {}), ("mip", {}), ("mip", {"formulation": "strong"})]


def solves(make, rounds):
    """Each on a problem of its own, so that no oracle lives on another's solves."""
    return [g.make_oracle(name, **options).solve(make(), g.History(rounds)) for name, options in ORACLES]


def one_round(write, decisions=("x",), sense=pulp.LpMaximize):
    """`write` gets the model and a function that adds a variable."""

    def build(observation):
        model = pulp.LpProblem("case", sense)
        write(model, model.add_variable, observation)
        return model

    return lambda example=None: g.ModelProblem(build, decisions, example)


@pytest.mark.parametrize("kind", KINDS)
def test_costs_from_a_ten_thousandth_to_a_trillion_against_exact_arithmetic(kind):
    for seed in seeds(2, 20):
        case = WideModel(seed, kind)
        best = max(case.value(action, case.history) for action in case.actions())
        rounding = 1e-15 * abs(best) + 1e-12
        assert case.problem.upper_bound(case.history) >= best
        for action in case.actions():
            exactly = case.payoff(action, case.rounds[0])
            assert case.problem.payoff(action, case.rounds[0]) == pytest.approx(exactly, 1e-15, 1e-15 * max(case.sizes))
        for name, options in ORACLES[seed % 2 :: 2]:
            found = g.make_oracle(name, **options).solve(case.fresh(), case.history)
            assert found.bound >= best - rounding
            if found.status == "optimal":
                assert best - case.value(found.action, case.history) <= min(rounding, 1e-5) + found.negligible
                assert found.negligible < min(case.sizes)
        learner, earned = g.GeneralizedFTPL(case.problem, g.make_oracle(), seed=seed), 0
        for observation in case.rounds:
            earned += case.payoff(learner.act(), observation)
            learner.observe(observation)
            assert learner.certificate >= max(case.value(one, learner.history) for one in case.actions()) - earned


@pytest.mark.parametrize(
    ("penalty", "margin", "stalls"), [(1e10, 0.03, 1), (1e12, 1e-4, 1), (1e12, 0.03, size(18, 30))]
)
def test_an_unpaid_penalty_hides_no_margin(penalty, margin, stalls):
    """With many stalls the actions cannot be listed, so the solver must see the margin too."""

    def market(model, variable, visitors):
        total = 0
        for at in range(stalls):
            rented, sold, late = variable(f"x{at}", 0, 1, "Integer"), variable(f"s{at}", 0), variable(f"l{at}", 0)
            model += sold <= 2 + visitors * rented
            model += sold + late >= 2
            total += margin * sold - 300 * margin * rented - penalty * late
        model += total

    make = one_round(market, [f"x{at}" for at in range(stalls)])
    for found in solves(lambda: make(1000), [1000]):
        assert (found.value, found.status) == (pytest.approx(stalls * 702 * margin, rel=1e-12), "optimal")
    learner = g.GeneralizedFTPL(make(1000), g.make_oracle(), seed=1)
    regret = sum(stalls * 702 * margin - one.payoff for one in g.play(learner, [1000] * 5))
    assert regret <= learner.certificate <= regret + 0.01 * learner.payoff


def test_cents_count_beside_billions_in_an_integer_recourse():
    def write(model, variable, _):
        x, many, few = variable("x", 0, 2, "Integer"), variable("a", 0, 3, "Integer"), variable("b", -2, 2, "Integer")
        model += 2_000_000_000.01 * many + 0.07 * few - 1_000_000_000 * x
        model += 2e6 * many + 2e6 * few <= 3e6 * x + 1e6

    for found in solves(one_round(write), [None]):
        assert (found.action, found.value) == ({"x": 1}, pytest.approx(4_999_999_999.96, abs=1e-5))
        assert found.bound >= found.value


@pytest.mark.parametrize("as_constant", [True, False])
def test_a_penalty_that_cancels_leaves_the_small_costs_whole(as_constant):
    def write(model, variable, price):
        licence = variable("x", *((0, 1) if as_constant else (-500, 0)), "Integer")
        rail, road = variable("rail", 0, 1, "Integer"), variable("road", 0, 1, "Integer")
        model += 1e12 * (as_constant - licence) + price * rail + 2.0002 * road
        model += rail + road == 1

    make = one_round(write, ["x", "road", "rail"], pulp.LpMinimize)
    for found in solves(lambda: make(2.0), [2.0002] * 999 + [2.0001]):
        assert (found.action["rail"], found.status) == (1, "optimal")
        assert found.value == pytest.approx(-2000.1999, abs=1e-9)


@pytest.mark.parametrize("unit", [1e-15, 1e-9, 1e15])
@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
def test_a_tiny_or_huge_coefficient_is_kept(unit, kind):
    def write(model, variable, _):
        x, stored, spare = variable("x", 0, 3, "Integer"), variable("stored", 0, 1000 / unit), variable("y", 0, 9, kind)
        model += unit * stored + spare - 2 * x
        model += unit * stored <= 5 * x
        model += unit * 2 * spare <= unit * 3 * x

    paid = 12 + (1.5 if kind == "Continuous" else 1)
    assert one_round(write)().payoff({"x": 3}, None) == pytest.approx(paid, rel=1e-12)
    for found in solves(one_round(write), [None]):
        assert (found.action, found.value, found.status) == ({"x": 3}, pytest.approx(paid, rel=1e-12), "optimal")


@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
def test_a_big_m_of_1e15_is_neither_infeasible_nor_free(kind):
    def write(model, variable, _):
        x, order, bought = variable("x", 0, 1, "Integer"), variable("o", 0, 1, "Integer"), variable("b", 0, None, kind)
        model += 3 * x + 10 * order + bought
        model += bought + 2 * x >= 7
        model += bought <= 1e15 * order

    for found in solves(one_round(write, sense=pulp.LpMinimize), [None]):
        assert (found.action, found.value, found.status) == ({"x": 0}, -17, "optimal")


@pytest.mark.parametrize(
    ("need", "room", "paid"), [(5 + 2**-30, 5, -1e12 * 2**-30), (0.1 + 0.2, 0.3, 0), (2**-60, 0, -1e12 * 2**-60)]
)
def test_a_shortfall_within_a_solvers_tolerance_is_paid_for_unless_it_is_rounding(need, room, paid):
    def write(model, variable, _):
        x, made, short = variable("x", 0, 1, "Integer"), variable("made", 0), variable("short", 0)
        model += -1e12 * short
        model += made <= room * x
        model += made + short + x >= need + x
        model += x >= 0

    assert one_round(write)().payoff({"x": 1}, None) == pytest.approx(paid, rel=1e-12)


@pytest.mark.parametrize(("third", "is_feasible"), [(1 / 3, True), (0.3333333333, True), (0.33333333, False)])
def test_rows_that_no_point_keeps_may_be_missed_by_one_part_in_a_billion(third, is_feasible):
    def write(model, variable, _):
        x, shares = variable("x", 0, 1, "Integer"), [variable(f"s{at}", 0, third) for at in range(3)]
        model += shares[0]
        model += pulp.lpSum(shares) >= x

    assert (one_round(write)().value({"x": 1}, g.History([None])) > -math.inf) == is_feasible


@pytest.fixture
def solver_only(monkeypatch):
    monkeypatch.setattr(completions, "_MOST_CELLS", 0)


def packing(items):
    """The recourse fills a sack, whose size is the decision. Returns the problem's maker and each size's best worth."""
    rng = random.Random(1)
    weights, worths = ([rng.randint(20, 60) for _ in range(items)] for _ in range(2))

    def write(model, variable, _):
        x, packed = variable("x", 1, 2, "Integer"), [variable(f"p{at}", 0, 1, "Integer") for at in range(items)]
        model += pulp.lpDot(worths, packed) - 150 * x
        model += pulp.lpDot(weights, packed) <= 101 * x

    most = [0] * 203
    for weight, worth in zip(weights, worths, strict=True):
        most = [max(own, most[room - weight] + worth) if room >= weight else own for room, own in enumerate(most)]
    return one_round(write), {x: most[101 * x] - 150 * x for x in (1, 2)}


@pytest.mark.parametrize("presolve_only", [True, False])
def test_a_broken_point_that_highs_calls_optimal_is_not_taken(presolve_only, monkeypatch, solver_only):
    def careless(model, seconds, **options):
        if presolve_only and not options.get("presolve"):
            return highs.integer_program(model, seconds, **options)
        return highs.Claim("optimal", model.upper, bound=float(model.objective @ model.upper))

    monkeypatch.setattr(suggestions, "integer_program", careless)
    make, best = packing(120 if presolve_only else 8)
    assert make().payoff({"x": 2}, None) == best[2]


def test_a_false_word_of_infeasibility_is_not_taken(monkeypatch, solver_only):
    lies = iter([highs.Claim("infeasible")])
    problem, linear = packing(1)[0](), highs._linear
    monkeypatch.setattr(highs, "_linear", lambda *given: next(lies, None) or linear(*given))
    assert problem.payoff({"x": 1}, None) == packing(1)[1][1]


@pytest.mark.parametrize("oracle", ["table", "auto", "mip"])
def test_a_recourse_that_is_not_proven_widens_the_bound_and_the_certificate(oracle, monkeypatch, solver_only):
    """HiGHS stops at once with an empty sack, as it might on a time limit."""

    def stopped(model, seconds, **options):
        return highs.Claim("stopped", np.zeros(len(model.objective)))

    monkeypatch.setattr(suggestions, "integer_program", stopped)
    make, best = packing(12)
    with pytest.warns(g.GftplWarning, match="not proven.*--time-limit"):
        found = g.make_oracle(oracle).solve(make(), g.History([None]))
        learner = g.GeneralizedFTPL(make(), g.make_oracle(oracle), seed=1)
        earned = sum(one.payoff for one in g.play(learner, [None] * 3))
    assert found.value < max(best.values()) <= found.bound and found.status == "feasible"
    assert learner.certificate >= 3 * max(best.values()) - earned and not learner.guarantee


def test_scoring_gets_a_share_of_the_oracles_time_limit_and_is_repeated_with_more(monkeypatch, solver_only):
    limits = []

    def slow(model, seconds, **options):
        limits.append(seconds)
        found = highs.integer_program(model, math.inf, **options)
        return found if seconds > 1000 else highs.Claim("stopped", np.zeros(len(model.objective)))

    monkeypatch.setattr(suggestions, "integer_program", slow)
    make, best = packing(12)
    problem, history = make(), g.History([None])
    with pytest.warns(g.GftplWarning, match="not proven"):
        hurried = g.make_oracle(time_limit=900).solve(problem, history)
        g.GeneralizedFTPL(make(), g.make_oracle(time_limit=900), seed=1).observe(None)
    assert problem.value(hurried.action, history) == hurried.value < max(best.values())
    assert 0 < max(limits) <= 300
    patient = g.make_oracle(time_limit=90_000).solve(problem, history)
    assert (patient.value, patient.status) == (max(best.values()), "optimal")


def test_no_point_within_the_time_limit_is_a_clear_error(monkeypatch, solver_only):
    monkeypatch.setattr(suggestions, "integer_program", lambda *_, **__: highs.Claim("stopped"))
    with pytest.raises(g.InputError, match=r"within the time limit.*--time-limit"):
        g.make_oracle(time_limit=900).solve(packing(12)[0](), g.History([None]))


def test_a_tree_that_runs_out_of_nodes_keeps_a_true_bound(monkeypatch, solver_only):
    monkeypatch.setattr(suggestions, "integer_program", lambda *_, **__: highs.Claim("failed"))
    monkeypatch.setattr(solving, "_MANY_NODES", 0)
    make, best = packing(12)
    with pytest.warns(g.GftplWarning, match="not proven.*closer in size"):
        found = g.make_oracle("table").solve(make(), g.History([None]))
    assert found.value <= max(best.values()) <= found.bound and found.status == "feasible"


@pytest.mark.parametrize(("decisions", "kind"), [(["x"], "Continuous"), (["x"], "Integer"), (["x", "n"], "Integer")])
@pytest.mark.parametrize("size", [1, 0.04])
def test_huge_whole_terms_that_cancel_leave_no_room_in_a_row(decisions, kind, size):
    """As a recourse or as a rule, n must be 0 once x and the switch are 1."""

    def write(model, variable, _):
        x, switch, n = variable("x", 0, 1, "Integer"), variable("switch", 0, 1, "Integer"), variable("n", 0, 1, kind)
        model += 10 * x + 11 * switch + 100 * n
        model += size * n + 1e15 * x + 1e15 * switch <= 2e15

    make = one_round(write, decisions + ["switch"] * (len(decisions) > 1))
    for found in [*solves(make, [None]), g.make_oracle("table").solve(make(), g.History([None]))]:
        assert found.value == 111 <= found.bound


@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
def test_a_margin_between_two_huge_costs_is_earned(kind):
    def write(model, variable, _):
        x, bought, sold = variable("x", 0, 1, "Integer"), variable("b", 0, 60, kind), variable("s", 0, 60, kind)
        model += (3e12 + 1) * sold - 1e12 * bought - 5 * x
        model += 3 * sold <= bought
        model += bought <= 60 * x

    assert [found.value for found in solves(one_round(write), [None])] == [15] * 3


def test_a_tiny_shortfall_in_a_large_row_is_paid_for():
    def write(model, variable, _):
        x, made, short = variable("x", 0, 1, "Integer"), variable("made", 0), variable("short", 0)
        model += -1e12 * short - x
        model += made <= 2**16 + x
        model += made + short >= 2**16 + 2**-27

    assert one_round(write)().payoff({"x": 0}, None) == -1e12 * 2**-27


def test_a_long_way_to_a_bound_is_not_an_unbounded_one():
    def write(model, variable, _):
        x, sold, short = variable("x", 0, 1, "Integer"), variable("sold", 0), variable("short", 0)
        model += sold - x - 1e9 * short
        model += sold <= 3e10 * x
        model += sold + short >= 1

    assert [found.value for found in solves(one_round(write), [None])] == [3e10 - 1] * 3


def test_the_table_proves_what_a_big_m_keeps_from_the_solver():
    def write(model, variable, _):
        x, order, bought = variable("x", 0, 1, "Integer"), variable("o", 0, 2, "Integer"), variable("b", 0, 1e7)
        model += 5 * x - 0.4 * order - 1e-4 * bought
        model += bought <= 1e7 * order
        model += 5 * bought >= 0.001 * x

    assert [found.status for found in solves(one_round(write), [None])] == ["optimal"] * 3


def test_the_cents_of_a_huge_cost_are_not_negligible():
    def write(model, variable, _):
        model += (1e12 + 0.01) * variable("x", 0, 1, "Integer") + math.pi * 1000 * variable("y", 0, 1, "Integer")

    assert grain_of(one_round(write, ["x", "y"])(), g.History([None])).negligible < 0.01


def test_trying_every_point_of_a_tiny_recourse_agrees_with_the_solver():
    settled = 0
    for seed in seeds(25, 200):
        rng = np.random.default_rng(seed)
        matrix, sides = (
            rng.choice([0, 0.1, 0.2, -0.3, 1, -1], (3, 4)),
            np.sort(rng.choice([-9, -9, 0, 0.3, 9, 9], (2, 3)), 0),
        )
        costs, integer = np.append(0, rng.choice([0, 1, 1, -2.5], 3)), np.arange(4) > 0
        model = Linear(costs, sparse.csr_array(matrix), *sides, np.array([0, 0, -1, 0.0]), np.full(4, 2.0), integer)
        point = rng.choice([0, 0.1, 0.3, 0.3 - 3e-8, 1], 1)
        value, found = completions.Completions.of(model, 1).best(point), optimum(model.starting_with(point))
        settled += value is not None
        assert value in (None, -math.inf if found.status == "infeasible" else pytest.approx(found.earned))
    assert settled > len(seeds(25, 200)) / 2
