import gftpl_mip as g
from gftpl_mip.problems.reserves.relaxed import RelaxedReserves


def test_bidders_who_never_meet_are_split():
    problem = g.Reserves(["a", "b", "c", "d", "idle"], [1])
    parts = problem.split(g.History([{"a": 1, "b": 2}, {"c": 1}, {"b": 1, "d": 3}]))
    assert [(part.names, len(own)) for part, own in parts] == [(("a", "b", "d"), 2), (("c",), 1)]


def test_bids_above_the_top_price_are_not_clipped():
    problem = g.Reserves(["a", "b"], [1])
    assert g.make_oracle().solve(problem, g.History([{"a": 900, "b": 700}])).value == 700


def test_the_relaxation_shares_the_matrix_of_reserves():
    assert g.check_problem(RelaxedReserves(g.Reserves(["a", "b"], [1, 2, 5]))).ok
