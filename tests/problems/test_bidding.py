import pytest

import gftpl_mip as g


def test_overbidding_among_many_items_is_found_without_listing_every_set():
    valuation = {f"i{at}": 1.0 for at in range(30)} | {"i0+i1": 2.0}
    problem, nothing = g.Bidding(valuation, [0.5, 1]), dict.fromkeys(list(valuation)[:30], 0.0)
    assert problem.check_action(nothing | {"i0": 1, "i1": 1})["i0"] == 1
    with pytest.raises(g.InputError, match="more than its worth"):
        problem.check_action(nothing | {"i0": 1, "i7": 0.5})


def test_a_history_may_hold_missing_prices_and_no_others_that_are_not_amounts():
    problem, bids = g.Bidding({"a": 3, "b": 2}, [1, 2]), {"a": 2, "b": 1}
    for missing in (None, float("inf"), float("nan")):
        assert problem.value(bids, g.History([{"a": 1, "b": missing}, {"b": 0}])) == 4
    for price in ([1, 1.5], "cheap", -1):
        with pytest.raises(g.InputError, match="The price of 'a'"):
            problem.value(bids, g.History([{"a": price}]))
