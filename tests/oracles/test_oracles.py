import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.oracle import as_oracle
from gftpl_mip.oracles.registry import applies, oracle_names
from tests import rules
from tests.cases import VARIANTS, case, optimum, played
from tests.conftest import seeds

pytestmark = pytest.mark.usefixtures("few_restarts")

EXACT = ("auto", "mip", "table", "dp", "knapsack")
PAIRS = [(name, variant) for name in oracle_names() for variant in VARIANTS if applies(name, case(variant, 0)[0])]


@pytest.mark.filterwarnings("error::gftpl_mip.GftplWarning")
@pytest.mark.parametrize(("name", "variant"), PAIRS)
def test_answers_are_allowed_scored_and_honestly_bounded(name, variant):
    oracle = g.make_oracle(name)
    for seed in seeds(1, 3) if name in ("lns", "mip") else seeds(2, 12):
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


def test_a_table_follows_a_history_that_grows_shrinks_and_changes():
    problem, observations = played("reserves", 3, 30)
    log, other, oracle = g.History(observations), g.History(observations[:4], [9, 0, 2, 5]), g.make_oracle("table")
    for history in (log[:5], log[:20], other + log[:21], log[3:9] + log[:22], log[:2], log + log):
        assert oracle.solve(problem, history).value == approx(rules.best_value(problem, history))


def test_auto_says_which_oracle_it_took():
    assert g.make_oracle().solve(*g.generate("reserves", 50)).oracle == "table"
    assert g.make_oracle().solve(*g.generate("levels", 50, bidders=5)).oracle == "dp"
    assert g.make_oracle().solve(*g.generate("bidding", 10, items=10)).solver == "scip"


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


def test_an_objects_claimed_value_gives_way_to_the_scored_one():
    class Boaster:
        def solve(self, problem, history):
            return g.Solution(action={"a": 1e10}, value=1e10 + 1, bound=1e10 + 1)

    found = as_oracle(Boaster()).solve(g.Reserves(["a"], [1e10, 1e10 + 1]), g.History([{"a": 1e10 + 1}]))
    assert (found.value, found.status) == (1e10, "feasible")
