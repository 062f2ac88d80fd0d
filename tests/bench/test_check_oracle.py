import pytest

import gftpl_mip as g
from gftpl_mip.markets import market_type


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_verdict_does_not_depend_on_the_unit_of_money(unit, monkeypatch):
    tiny = g.Reserves(["ann"], [unit, 2 * unit]), [{"ann": 2 * unit}]
    monkeypatch.setattr(market_type("reserves"), "tiny", lambda *_: tiny)
    assert not g.check_oracle(lambda problem, history: {"ann": unit}, cases=2)
    assert g.check_oracle(lambda problem, history: {"ann": unit}, cases=2, ratio=0.5 + 1e-15)
