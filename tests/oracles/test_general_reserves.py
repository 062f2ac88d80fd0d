import pytest

import gftpl_mip as g
from gftpl_mip.oracles.scheduling import with_search
from tests.conftest import size


def test_auto_falls_back_to_local_search_with_a_bound(monkeypatch):
    monkeypatch.setattr(with_search, "_PATIENCE", size(1, with_search._PATIENCE))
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
