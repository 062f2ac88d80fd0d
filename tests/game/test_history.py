import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gftpl_mip as g
from gftpl_mip.arithmetic.money import suggest_prices
from gftpl_mip.game.history import Log

ends = st.none() | st.integers(-12, 12)


@given(st.lists(st.integers(), max_size=5), st.lists(st.integers(), max_size=5), ends, ends)
def test_sums_and_slices_act_like_lists(first, second, start, stop):
    history = (g.History(first) + g.History(second, [2] * len(second)))[start:stop]
    expected = ([(1, one) for one in first] + [(2, one) for one in second])[start:stop]
    assert list(history) == list(pickle.loads(pickle.dumps(history))) == expected
    assert history.observations[::-1] == [one for _, one in expected][::-1]
    assert (len(history), history.weights.tolist()) == (len(expected), [weight for weight, _ in expected])


def test_changes_are_found_by_part():
    log, old, new = Log(), g.History("x"), g.History("y")
    log.append("a")
    before = old + log.snapshot()
    log.append("b")
    assert [list(part.observations) for part in (new + log.snapshot()).changes_since(before)] == [["y", "b"], ["x"]]
    assert list(before.observations) == ["x", "a"]


@pytest.mark.parametrize("weights", [[-1], [float("nan")], [1, 1]])
def test_bad_weights(weights):
    with pytest.raises(g.InputError, match="weight"):
        g.History(["a"], weights)


@given(st.sampled_from([1, 2, 4, 5, 8, 10, 20, 25, 100]), st.decimals("0.01", "9999", places=2))
def test_a_grid_holds_the_prices_as_typed(count, top):
    assert g.price_grid(count, float(top)) == tuple(float(top * at / count) for at in range(1, count + 1))


@given(st.lists(st.floats(1e-6, 1e6), min_size=2, max_size=60))
def test_a_suggested_list_turns_nobody_away_and_ignores_an_outlier(bids):
    prices = suggest_prices(np.array([*bids, 1e30]))
    assert 0 < prices[0] <= min(bids) and prices[-1] <= max(bids)
