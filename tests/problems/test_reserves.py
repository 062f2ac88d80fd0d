import itertools

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.oracles.methods.reserves.surrogate import RelaxedReserves


def test_bidders_who_never_meet_are_split():
    problem = g.Reserves(["a", "b", "c", "d", "idle"], [1])
    parts = problem.split(g.History([{"a": 1, "b": 2}, {"c": 1}, {"b": 1, "d": 3}]))
    assert [(part.names, len(own)) for part, own in parts] == [(("a", "b", "d"), 2), (("c",), 1)]


def test_bids_above_the_top_price_are_not_clipped():
    problem = g.Reserves(["a", "b"], [1])
    assert g.make_oracle().solve(problem, g.History([{"a": 900, "b": 700}])).value == 700


def test_the_relaxation_shares_the_matrix_of_reserves():
    assert g.check_problem(RelaxedReserves(g.Reserves(["a", "b"], [1, 2, 5]))).ok


@pytest.mark.parametrize("counts", [(400,), (300, 3), (2, 200, 2), (60, 50)])
def test_tables_over_long_price_lists(counts):
    rng = np.random.default_rng(len(counts))
    lists = {f"b{at}": (1 + rng.choice(500, count, replace=False)).tolist() for at, count in enumerate(counts)}
    rounds = [{name: rng.integers(0, 520, rng.integers(1, 3)).tolist() for name in lists} for _ in range(1500)]
    problem, history = g.Reserves(lists, lists), g.History(rounds, rng.integers(0, 4, len(rounds)))
    for box in (problem.box, tuple(range(count // 4, count - count // 5) for count in counts)):
        expected = problem.score(np.array(list(itertools.product(*box))[::7]), history)
        assert problem.tabulate(box, history)[::7].tolist() == expected.tolist()


def test_a_table_over_every_bid_of_a_long_log():
    """Listing each price below each bid would take tens of gigabytes."""
    prices = np.arange(1.0, 50_001)
    problem, history = g.Reserves(["a"], prices), g.History([{"a": bid} for bid in prices.tolist()])
    assert np.array_equal(problem.tabulate(problem.box, history), prices * prices[::-1])
