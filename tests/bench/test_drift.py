"""The hint that a market moves, and what knowing each round would have earned."""

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.bench.drift import drift
from gftpl_mip.bench.foresight import foresight
from tests import rules
from tests.cases import VARIANTS, played
from tests.conftest import crossed, seeds, size

ANN = g.Reserves(["ann"], range(1, 11))


def noisy_bids(levels, seed=0):
    bids = np.array(levels) * np.random.default_rng(seed).lognormal(0, 0.2, len(levels))
    return g.History({"ann": bid} for bid in bids.round(2).tolist())


@pytest.mark.parametrize("later", [4, 16])
def test_a_move_is_noticed_soon(later):
    found = drift(g.Reserves(["ann"], range(1, 21)), noisy_bids([8] * 400 + [later] * 40))
    assert found["rounds"] <= 150 and found["gain"] > 0.1 * found["value"]


def test_steady_logs_seldom_get_the_hint():
    hints = [drift(ANN, noisy_bids([6] * 200, seed)) is not None for seed in seeds(15, 300)]
    assert sum(hints) <= size(1, 12)


@pytest.mark.parametrize("rounds", [0, 1, 47, 60])
def test_short_or_unchanging_logs_get_none(rounds):
    assert drift(ANN, g.History([{"ann": 3}] * rounds)) is None


def test_an_oracle_that_fails_costs_only_the_hint():
    assert drift(ANN, noisy_bids([8] * 50 + [4] * 50), g.FunctionOracle(lambda problem, history: 1 / 0)) is None


def test_learn_and_the_holdout_name_the_remedy(gftpl, tmp_path):
    noisy_bids([8] * 100 + [4] * 30).to_frame().to_csv(tmp_path / "log.csv", index=False)
    for line in ("learn", "solve --holdout 0.3"):
        assert "more than chance: it would have earned" in (
            out := gftpl(line, "reserves log.csv --grid 10 --max-price 10").out
        )
        assert "Try learn --adapt." in out
    result = gftpl("learn reserves log.csv --prices 1,2,3 --adapt --json").json
    assert result["drift"] is None and result["foresight"]["value"] == result["foresight"]["bound"] > result["payoff"]


@pytest.mark.parametrize(("variant", "seed"), crossed(VARIANTS, [0, 1, 2]))
def test_foresight_is_the_sum_of_each_rounds_best(variant, seed):
    problem, rounds = played(variant, seed, 3)
    best = float(sum(rules.best_value(problem, g.History([one])) for one in rounds))
    found = foresight(problem, g.History(rounds), seconds=1e9)
    assert found["value"] - 1e-9 <= best <= found["bound"] + 1e-9
    assert variant == "groups" or found["value"] == approx(found["bound"])


def test_with_no_time_foresight_is_left_out():
    problem, history = g.generate("levels", 5)
    assert foresight(problem, history, seconds=1e-12) is None
