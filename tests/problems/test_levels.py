import math
from itertools import product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g

IRREGULAR = {1: 0.6, 2: 0.02, 3: 0.08, 4: 0.3}


def best_level_auction(distributions, oracle):
    names = [f"b{at}" for at in range(len(distributions))]
    profiles = list(product(*(one.items() for one in distributions)))
    auctions = [{name: value for name, (value, _) in zip(names, one, strict=True)} for one in profiles]
    history = g.History(auctions, [math.prod(chance for _, chance in one) for one in profiles])
    problem = g.Levels(names, [1, 2, 3, 4], levels=sum(map(len, distributions)))
    return g.make_oracle(oracle).solve(problem, history).value


@pytest.mark.parametrize("oracle", ["dp", "mip"])
def test_an_irregular_distribution(oracle):
    bidders = [IRREGULAR, {1: 0.2, 2: 0.5, 3: 0.3}]
    assert best_level_auction(bidders, oracle) == approx(g.myerson_revenue(bidders))


@pytest.mark.parametrize("seed", range(20))
def test_random_distributions(seed):
    rng = np.random.default_rng(seed)
    bidders = [dict(zip((1, 2, 3, 4), rng.dirichlet([0.5] * 4).tolist(), strict=True)) for _ in range(1 + seed % 3)]
    assert best_level_auction(bidders, "dp") == approx(g.myerson_revenue(bidders))


def test_one_bidder_pays_the_monopoly_price():
    assert g.myerson_revenue([IRREGULAR]) == approx(1.2)


@pytest.mark.parametrize("ladder", [[3, 1], [1], [1, 2, 3], [-1, 2], [float("nan"), 1], ["x", "y"], [[1], [2]], 2])
def test_an_absent_bidders_thresholds_are_checked_too(ladder):
    problem = g.Levels(["a", "b"], [1, 2, 3])
    assert problem.payoff({"a": [1, 2], "b": [1, 2]}, {"a": 2}) == 1
    with pytest.raises(g.InputError, match="'b'"):
        problem.payoff({"a": [1, 2], "b": ladder}, {"a": 2})
