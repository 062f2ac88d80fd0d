import pytest

import gftpl_mip as g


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
