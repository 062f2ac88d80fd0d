import pytest

import gftpl_mip as g


def test_overbidding_among_many_items_is_found_without_listing_every_set():
    valuation = {f"i{at}": 1.0 for at in range(30)} | {"i0+i1": 2.0}
    problem, nothing = g.Bidding(valuation, [0.5, 1]), dict.fromkeys(list(valuation)[:30], 0.0)
    assert problem.check_action(nothing | {"i0": 1, "i1": 1})["i0"] == 1
    with pytest.raises(g.InputError, match="more than its worth"):
        problem.check_action(nothing | {"i0": 1, "i7": 0.5})
