import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.arithmetic.noise import all_denoised, denoised
from tests import rules
from tests.cases import VARIANTS, noisy, played
from tests.conftest import seeds, size


def test_noise_goes_and_typed_digits_stay():
    assert [denoised(one) for one in (0.1 + 0.2, 100.3 - 100, 1e10 * (1 + 2e-16), 1.1e-4 * 3)] == [
        0.3,
        0.3,
        1e10,
        33e-5,
    ]
    kept = [1e10 + 1e-4, 1e15 + 1, 12345678901.23, 0.29999999999, 0.123456789012345, np.pi, 1e-300, 0.0]
    assert [denoised(one) for one in kept] == kept


@pytest.mark.parametrize("top", [0.003, 1, 7.5, 300])
def test_a_computed_grid_is_the_typed_grid(top):
    for count in range(1, 101, size(3, 1)):
        grid = g.price_grid(count, top)
        assert g.Reserves(["a"], [*np.linspace(top / count, top, count), *grid]).prices["a"] == list(grid)


def test_arrays_and_single_amounts_agree():
    rng = np.random.default_rng(0)
    simple = rng.integers(1, 3000, 6000) / rng.choice([1, 3, 7, 49, 100, 1999], 6000)
    amounts = np.append(simple, rng.random(2000).round(12)) * 10.0 ** rng.integers(-5, 12, 8000)
    amounts = np.append(amounts * (1 + rng.choice([0, 2e-16, -4e-16, 1e-13], 8000)), rng.random(2000))
    cleaned = all_denoised(amounts)
    assert cleaned.tolist() == [denoised(one) for one in amounts.tolist()] == all_denoised(cleaned).tolist()


def test_a_linspace_turns_no_bid_away():
    found = g.make_oracle().solve(g.Reserves(["a"], np.linspace(0.1, 1, 10)), g.History([{"a": 0.3}] * 10))
    assert (found.action, found.value) == ({"a": 0.3}, approx(3))


@pytest.mark.parametrize("variant", VARIANTS)
def test_noise_changes_no_payoff(variant):
    for seed in seeds(1, 4):
        (problem, rounds), rng = played(variant, seed, 6), np.random.default_rng(seed)
        shaken, history = noisy(problem, rng), g.History(noisy(rounds, rng))
        for action in rules.actions(problem)[::7]:
            expected, action = approx(rules.value(problem, action, g.History(rounds))), noisy(action, rng)
            assert shaken.value(action, history) == expected
            assert sum(shaken.payoff(action, one) for one in history.observations) == expected
        assert g.make_oracle().solve(shaken, history).value == approx(rules.best_value(problem, g.History(rounds)))


def test_observed_prices_from_floats_are_one_price(gftpl, write):
    def learned(*bids):
        rows = "".join(f"{at},a,{bids[at % 3]!r}\n" for at in range(60))
        result = gftpl(
            "learn reserves", write("log.csv", "auction,bidder,bid\n" + rows), "--prices observed --json"
        ).json
        return [result[key] for key in ("prices", "payoff", "regret", "certificate")]

    assert learned(0.3, 0.1 + 0.2, 0.7) == learned(0.3, 0.3, 0.7)
    assert len(learned(np.e, np.nextafter(np.e, 3).item(), 0.7)[0]["a"]) == 2
