import math
from itertools import product

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from tests import rules
from tests.cases import VARIANTS, case
from tests.conftest import size


def telling_rounds(problem):
    """Rounds on which actions that act differently earn differently, for classes with equivalent actions."""
    if problem.kind == "levels":
        return [
            dict(zip(problem.names, bids, strict=True))
            for bids in product(problem.prices.tolist(), repeat=len(problem.names))
        ]
    if problem.kind == "feature-policies":
        lone = [{name: price} for name, prices in problem.base.prices.items() for price in prices]
        return [[{"f": f, "h": h}, bid] for f, h, bid in product((0, 1), (0, 1), lone)]
    if problem.kind == "pricing" and 0 in problem.supply.values():
        return [[{name: price}] for name, prices in problem.prices.items() for price in prices]
    return []


@pytest.mark.parametrize("variant", VARIANTS)
def test_matrix_is_admissible_and_implemented(variant):
    """The check is slow with many actions, and says little with few. Outside CI it takes the case nearest to 40."""
    problems = sorted((case(variant, seed)[0] for seed in range(4)), key=lambda one: abs(math.prod(one.shape) - 40))
    for problem in size(problems[:1], problems):
        assert g.check_problem(problem, telling_rounds(problem)).faults == ()


@pytest.mark.parametrize("variant", VARIANTS)
def test_synthetic_history_pays_the_perturbation_for_every_pair(variant):
    for seed in range(4, 4 + size(2, 4)):
        problem, _ = case(variant, seed)
        matrix = problem.perturbation()
        weights = 7 * (np.random.default_rng(seed).random(matrix.columns) - 0.5 * matrix.signed)
        synthetic = matrix.synthetic_history(weights)
        rest = [
            rules.value(problem, action, synthetic) - weights @ matrix.row(action) for action in rules.actions(problem)
        ]
        assert np.ptp(rest) == approx(0, abs=1e-9)


@pytest.mark.parametrize("count", [1, 2, 3, 8, 9, 16])
def test_price_bits_for_any_list(count):
    problem = g.Reserves(["a"], np.cumsum(np.random.default_rng(count).uniform(0.01, 5, count)).tolist())
    assert problem.perturbation().columns == np.ceil(np.log2(count))
    assert g.check_problem(problem).ok


class Guess(g.Problem):
    def __init__(self, **datasets):
        self._datasets = datasets

    def payoff(self, action, observation):
        return float(action == observation)

    def actions(self):
        return iter("xyz")

    def perturbation(self):
        columns = [g.History([one], [self._datasets.get("weight", 1)]) for one in self._datasets["seen"]]
        return g.Datasets(columns, row=self._datasets.get("row"))


def test_check_problem_names_each_fault():
    assert g.check_problem(Guess(seen="xy"))
    assert "share a row" in str(g.check_problem(Guess(seen="x")))
    assert "[0, 1]" in str(g.check_problem(Guess(seen="xy", weight=2)))
    assert "separation=0.5" in str(g.check_problem(Guess(seen="xy", weight=0.5)))
    wrong = g.check_problem(Guess(seen="xy", row=lambda action: [action == "x", action == "z"]))
    assert (wrong.admissible, wrong.implemented) == (True, False)
