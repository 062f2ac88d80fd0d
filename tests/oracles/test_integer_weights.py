import pytest

import gftpl_mip as g
from tests import rules

DEMANDS = [{"a": {"values": [[1, 0.01]]}}, {"b": {"values": [[1, 500]]}}]
BUYERS = [[{"a": 1}], [{"a": 2}] * 500]


@pytest.mark.parametrize(
    ("problem", "rounds"), [(g.Allocation(["a", "b"], 1), DEMANDS), (g.Pricing("a", [1, 2]), BUYERS)]
)
def test_the_bound_holds_for_rounds_beyond_the_payoff_range(problem, rounds):
    history = g.History(rounds, [1, 0.01])
    found = g.IntegerWeights(g.make_oracle("table")).solve(problem, history, tolerance=0.2)
    assert rules.best_value(problem, history) <= found.bound <= found.value + 0.2
