import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.oracles.machinery.registry import applies, oracle_names
from gftpl_mip.problems.allocation.whole_bundles import AllocationRange
from gftpl_mip.problems.reserves.relaxed import RelaxedReserves
from tests import rules
from tests.cases import VARIANTS, case, optimum, played

EXACT = ("auto", "mip", "table", "dp")
PAIRS = [(name, variant) for name in oracle_names() for variant in VARIANTS if applies(name, case(variant, 0)[0])]


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize(("name", "variant"), PAIRS)
def test_answers_are_allowed_scored_and_honestly_bounded(name, variant):
    oracle = g.make_oracle(name)
    for seed in range(3 if name in ("lns", "mip") else 12):
        (problem, history), best = case(variant, seed), optimum(variant, seed)
        found = oracle.solve(problem, history)
        if name == "uniform":  # its one price may come from any name's list
            (price,) = set(found.action.values())
            assert price in problem.all_prices
        else:
            assert found.action in rules.actions(problem)
        assert found.value == approx(rules.value(problem, found.action, history))
        assert found.bound >= best - 1e-7
        assert found.status == "optimal" or name not in EXACT
        assert found.value >= (best if found.status == "optimal" else best / 2 * (oracle.ratio < 1)) - 1e-9


@pytest.mark.parametrize(("name", "variant"), [pair for pair in PAIRS if pair[0] != "lns"])
def test_an_empty_history_has_an_answer(name, variant):
    assert g.make_oracle(name).solve(case(variant, 0)[0], g.History()).value == 0


@pytest.mark.parametrize("variant", ["reserves", "two-units", "groups"])
def test_the_relaxation_is_solved_exactly_and_never_overstates(variant):
    for seed in range(12):
        (problem, history), oracle = case(variant, seed), g.make_oracle("roughgarden-wang")
        relaxed = oracle.surrogate(problem)
        assert isinstance(relaxed, RelaxedReserves)
        values = [(relaxed.value(one, history), problem.value(one, history)) for one in problem.actions()]
        assert all(lower <= true + 1e-9 for lower, true in values)
        assert oracle.solve(relaxed, history).value == approx(max(values)[0])
        assert max(values)[0] >= optimum(variant, seed) / 2 - 1e-9


def wide_demands(rng, names, units):
    def demand():
        steps = [[int(rng.integers(1, units)), round(rng.random(), 2)] for _ in range(3)]
        return (
            {"values": [[count, worth * units] for count, worth in steps]}
            if rng.random() < 0.5
            else {"unit_prices": steps}
        )

    return g.History([{name: demand() for name in names} for _ in range(2)])


@pytest.mark.parametrize("seed", range(25))
def test_mir_is_the_best_in_its_range_and_dp_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    problem = g.Allocation(["a", "b", "c"][: 2 + seed % 2], int(rng.integers(9, 60)))
    history = wide_demands(rng, problem.names, problem.units)
    in_range = np.array([problem.encode(one) for one in AllocationRange(problem).actions()])
    found, best = g.make_oracle("mir").solve(problem, history), problem.tabulate(problem.box, history).max()
    assert found.value == approx(problem.score(in_range, history).max())
    assert found.value >= best / 2
    assert g.make_oracle("dp").solve(problem, history).value == approx(best)
    assert g.make_oracle("mip").solve(problem, history).value == approx(best)


@pytest.mark.parametrize("seed", range(15))
def test_mir_with_falling_prices_is_the_best_in_its_range(seed):
    rng = np.random.default_rng(seed)
    problem = g.Allocation(["a", "b", "c"], int(rng.integers(19, 60)))
    falling = {name: np.column_stack([rng.integers(1, 15, 3), np.sort(rng.random(3))[::-1]]) for name in "abc"}
    history = g.History([{name: {"unit_prices": steps.tolist()} for name, steps in falling.items()}])
    in_range = np.array([problem.encode(one) for one in AllocationRange(problem).actions()])
    assert g.make_oracle("mir").solve(problem, history).value == approx(problem.score(in_range, history).max())


def test_one_item_at_any_price_needs_no_solver():
    history = g.History([[{"a": value}] for value in range(1, 1001)])
    found = g.make_oracle().solve(g.ContinuousPricing(["a"]), history)
    assert (found.value, found.status, found.solver_calls) == (500 * 501, "optimal", 0)


def test_mir_and_auto_take_any_number_of_units():
    problem = g.Allocation(["a", "b", "c"], 10**12 + 7)
    history = wide_demands(np.random.default_rng(1), problem.names, problem.units)
    best = g.make_oracle().solve(problem, history)
    assert best.status == "optimal"
    assert best.value / 2 <= g.make_oracle("mir").solve(problem, history).value <= best.value


def test_a_table_follows_a_history_that_grows_shrinks_and_changes():
    problem, observations = played("reserves", 3, 30)
    log, other, oracle = g.History(observations), g.History(observations[:4], [9, 0, 2, 5]), g.make_oracle("table")
    for history in (log[:5], log[:20], other + log[:21], log[3:9] + log[:22], log[:2], log + log):
        assert oracle.solve(problem, history).value == approx(rules.best_value(problem, history))


def test_auto_says_which_oracle_it_took():
    assert g.make_oracle().solve(*g.generate("reserves", 50)).oracle == "table"
    assert g.make_oracle().solve(*g.generate("levels", 50, bidders=5)).oracle == "dp"
    assert g.make_oracle().solve(*g.generate("bidding", 10, items=10)).solver == "scip"


def test_auto_falls_back_to_local_search_with_a_bound():
    names = [f"b{at}" for at in range(19)]
    problem = g.GeneralReserves(
        names, [1, 2, 3], environment={"type": "partition", "parts": [{"bidders": names, "units": 2}]}
    )
    with pytest.warns(g.GftplWarning, match="local search"):
        found = g.make_oracle(time_limit=float("inf")).solve(
            problem, g.History([{name: 1 + at / 8 for at, name in enumerate(names)}])
        )
    assert found.oracle == "local-search"
    assert found.value <= found.bound


def test_a_table_too_large_is_refused():
    with pytest.raises(g.InputError, match="--oracle mip"):
        g.make_oracle("table").solve(*g.generate("reserves", 5, bidders=12, grid=30))


def test_a_plain_function_is_checked_and_scored():
    problem, history = g.Reserves(["a"], [1, 2]), g.History([{"a": 2}])
    found = g.FunctionOracle(lambda problem, history: {"a": 1}).solve(problem, history)
    assert (found.value, found.bound, found.status) == (1, None, "feasible")
    with pytest.raises(g.SolverError, match="infeasible"):
        g.FunctionOracle(lambda problem, history: {"a": 1.5}).solve(problem, history)
    with pytest.raises(g.SolverError, match=r"ZeroDivisionError.*test_oracles\.py"):
        g.FunctionOracle(lambda problem, history: 1 / 0).solve(problem, history)


def test_integer_weights_cost_at_most_the_tolerance():
    def whole_weights_only(problem, history):
        assert (history.weights % 1 == 0).all()
        return g.make_oracle("table").solve(problem, history).action

    oracle = g.IntegerWeights(g.FunctionOracle(whole_weights_only, exact=True))
    for seed in range(20):
        problem, observations = played("reserves", seed, 12)
        history = g.History(observations, np.random.default_rng(seed).random(12))
        found = oracle.solve(problem, history, tolerance=0.2)
        assert found.value <= rules.best_value(problem, history) + 1e-9 <= found.bound + 2e-9 <= found.value + 0.2
