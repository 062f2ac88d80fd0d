import gftpl_mip as g


def test_one_item_at_any_price_needs_no_solver():
    history = g.History([[{"a": value}] for value in range(1, 1001)])
    found = g.make_oracle().solve(g.ContinuousPricing(["a"]), history)
    assert (found.value, found.status, found.solver_calls) == (500 * 501, "optimal", 0)
